// The page's one judge: a worker that starts on first use, takes one check at a time, and can be stopped.
(window.derivations ??= {}).judge = (() => {
  const LIMIT_SECONDS = 60;
  const root = new URL("../..", document.currentScript.src);
  let session = null;
  let queue = Promise.resolve();

  // A worker, with the promise of its next reply. Once ended, it is never used again.
  class Session {
    constructor() {
      this.progress = "Loading the checker. The first visit downloads about 20 MB…";
      this.listeners = new Set();
      this.worker = new Worker(new URL("_judge/worker.js", root), { type: "module" });
      this.worker.onmessage = ({ data }) => this.hear(data);
      this.worker.onerror = (event) => this.hear({ failure: event.message ?? "its files did not arrive" });
      this.ready = this.next().then(() => (this.progress = null));
    }

    next() {
      return new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
    }

    hear({ progress, failure, reply }) {
      if (progress) {
        this.progress = progress;
        this.listeners.forEach((tell) => tell(progress));
      } else if (failure === undefined) {
        this.resolve(reply);
      } else if (this.progress) {
        this.end(`The checker could not be loaded: ${failure}. Press Check to try again.`);
      } else {
        this.end(`The checker broke down, which says nothing about your working: ${failure}`);
      }
    }

    end(reason) {
      this.worker.terminate();
      if (session === this) session = null;
      this.reject(new Error(reason));
    }
  }

  // Start the worker if need be. `tell` hears how the loading goes.
  async function load(tell) {
    const current = (session ??= new Session());
    if (current.progress) {
      current.listeners.add(tell);
      tell(current.progress);
    }
    await current.ready;
  }

  // Python has no threads here, so the judge's own time limit cannot stop a long call into SymPy.
  async function run(request, tell, signal) {
    signal.throwIfAborted();
    const loading = load(tell);
    const current = session;
    const stop = () => current.end(signal.reason.message);
    const overrun = `Stopped after ${LIMIT_SECONDS} seconds. Check fewer lines at once, or take smaller steps.`;
    let timer;
    signal.addEventListener("abort", stop);
    try {
      await loading;
      tell("Checking…");
      timer = setTimeout(() => current.end(overrun), LIMIT_SECONDS * 1000);
      current.worker.postMessage(request);
      return await current.next();
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
    }
  }

  // The reply to { text, exercise }. It is refused, with words for the reader, as soon as `signal` aborts.
  function check(request, tell, signal) {
    tell("Waiting for another check on this page…");
    const turn = queue.then(() => run(request, tell, signal));
    queue = turn.catch(() => {});
    return new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      turn.then(resolve, reject);
    });
  }

  return { root, load, check };
})();
