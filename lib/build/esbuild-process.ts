import * as esbuild from 'esbuild';

let activeUsers = 0;

/** Runs `work`, and stops esbuild's process once nobody uses it. It would hold more memory than the rest of `dev`. */
export async function withEsbuild<T>(work: (tool: typeof esbuild) => Promise<T>): Promise<T> {
  activeUsers++;
  try {
    return await work(esbuild);
  } finally {
    activeUsers--;
    if (activeUsers === 0) await esbuild.stop();
  }
}
