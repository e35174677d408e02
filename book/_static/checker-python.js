// The page's side of the worker. Nothing is loaded until the first request.
export const TIME_LIMIT = 30;
export const WORKING = 3;

let worker = null;
let queue = Promise.resolve();
export let isLoaded = false;

// Resolves with Python's answer, or with null if `signal` cancels it. Requests run one at a time.
export function ask(request, onProgress, signal) {
  const cancelled = new Promise((resolve) => signal.addEventListener("abort", () => resolve(null)));
  queue = queue.then(() => (signal.aborted ? null : run(request, onProgress, signal)));
  return Promise.race([queue, cancelled]);
}

function run(request, onProgress, signal) {
  return new Promise((resolve) => {
    let timer;
    const finish = (answer) => {
      clearTimeout(timer);
      signal.removeEventListener("abort", cancel);
      resolve(answer);
    };
    // Python cannot be interrupted, so its worker is ended, and the next request starts another.
    const stop = (answer) => {
      worker?.terminate();
      [worker, isLoaded] = [null, false];
      finish(answer);
    };
    const cancel = () => stop(null);
    const late = { verdict: "undecided", result: `**Undecided.** The time limit of ${TIME_LIMIT} s ran out.` };
    signal.addEventListener("abort", cancel);
    worker ??= new Worker(new URL("checker-worker.js", import.meta.url), { type: "module" });
    worker.onerror = () => stop({ error: "Python could not be started in this browser" });
    worker.onmessage = ({ data }) => {
      if (data.answer) return finish(data.answer);
      if (data.failure) return stop({ error: `Python could not be run: ${data.failure}` });
      if (data.progress.step === WORKING) {
        isLoaded = true;
        timer = setTimeout(() => stop(late), TIME_LIMIT * 1000);
      }
      onProgress(data.progress);
    };
    worker.postMessage(request);
  });
}
