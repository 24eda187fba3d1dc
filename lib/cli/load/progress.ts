import type { LoadStage } from './load-table.ts';

const STAGE_LABELS: Readonly<Record<LoadStage, string>> = {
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

/** On a terminal, this redraws one line. In a log, it prints a line for each stage and another every few seconds. */
export function createProgressDisplay(stream: NodeJS.WriteStream): ProgressDisplay {
  let last = { stage: '', text: '', shownAt: 0 };
  return {
    show(stage, done) {
      const text = `${STAGE_LABELS[stage]} ${Math.floor(done * 100)}%`;
      const tooSoon = !stream.isTTY && stage === last.stage && Date.now() - last.shownAt < LOG_EVERY_MS;
      if (text === last.text || tooSoon) return;
      last = { stage, text, shownAt: Date.now() };
      stream.write(stream.isTTY ? CLEAR_LINE + text : `${text}\n`);
    },
    end() {
      if (stream.isTTY && last.text) stream.write(CLEAR_LINE);
    },
  };
}
