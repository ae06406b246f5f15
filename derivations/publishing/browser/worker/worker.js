// Runs the Python judge off the page's thread. It sends { progress } while it loads, { reply } once when it
// is ready and once for each request, and { failure } if it can do no more.
import createPyodideModule from "./pyodide.asm.js";
import { loadPyodide } from "./pyodide.js";

const here = new URL(".", import.meta.url).href;
const fail = (error) => postMessage({ failure: String(error?.message ?? error).trim().split("\n").at(-1) });

async function bytes(response) {
  if (!response.ok) throw new Error(`the server answered ${response.status} for ${response.url}`);
  return new Uint8Array(await response.arrayBuffer());
}

// Streaming needs the host to know the type of .wasm files, and Pyodide waits for ever when it fails.
WebAssembly.instantiateStreaming = async (response, imports) => {
  try {
    return await WebAssembly.instantiate(await bytes(await response), imports);
  } catch (error) {
    fail(error);
    throw error;
  }
};

async function start() {
  // A rebuilt book must not be marked by an older judge that the browser has kept.
  const fresh = (name) => fetch(here + name, { cache: "no-cache" }).then(bytes);
  const [python, libraries, judge] = await Promise.all([
    loadPyodide({ indexURL: here, packageBaseUrl: here, createPyodideModule }),
    fresh("libraries.zip"),
    fresh("derivations.zip"),
  ]);
  postMessage({ progress: "Starting the checker…" });
  python.FS.writeFile("/libraries.zip", libraries);
  python.unpackArchive(judge, "zip", { extractDir: "/judge" });
  python.runPython("import sys; sys.path[:0] = ['/judge', '/libraries.zip']");
  const answering = python.pyimport("answering");
  answering.warm_up();
  onmessage = ({ data }) => {
    try {
      postMessage({ reply: JSON.parse(answering.answer(JSON.stringify(data))) });
    } catch (error) {
      fail(error);
    }
  };
  postMessage({ reply: null });
}

start().catch(fail);
