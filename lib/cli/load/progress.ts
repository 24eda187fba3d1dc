import type { LoadStage } from './load-table.ts';

const LABELS: Readonly<Record<LoadStage, string>> = {
  reading: 'Reading',
  converting: 'Converting',
  uploading: 'Uploading',
  committing: 'Committing',
};

const CLEAR_LINE = '\r\x1b[K';
const LOG_EVERY_MS = 5000;

export interface ProgressDisplay {
  show(stage: LoadStage, done: number): void;
  end(): void;
}

/** On a terminal, one line that is redrawn. In a log, a line for each stage and one every few seconds. */
export function createProgressDisplay(stream: NodeJS.WriteStream): ProgressDisplay {
  let last = { stage: '', text: '', at: 0 };
  return {
    show(stage, done) {
      const text = `${LABELS[stage]} ${Math.floor(done * 100)}%`;
      const tooSoon = !stream.isTTY && stage === last.stage && Date.now() - last.at < LOG_EVERY_MS;
      if (text === last.text || tooSoon) return;
      last = { stage, text, at: Date.now() };
      stream.write(stream.isTTY ? CLEAR_LINE + text : `${text}\n`);
    },
    end() {
      if (stream.isTTY && last.text) stream.write(CLEAR_LINE);
    },
  };
}
