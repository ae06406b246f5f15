// node compile.mjs PYODIDE PLAIN.zip COMPILED.zip
// Replaces the modules that every check imports by their bytecode, so that no reader waits for the compiler.
// Bytecode belongs to one version of Python, so Pyodide has to write it.
import { readFileSync, writeFileSync } from "node:fs";
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";

const [home, plain, compiled] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(join(home, "pyodide.mjs")));
const python = await loadPyodide({ indexURL: home + sep });
python.unpackArchive(new Uint8Array(readFileSync(plain)), "zip", { extractDir: "/libraries" });
python.runPython(`
import importlib.util, pathlib, sys, zipfile

sys.dont_write_bytecode = False
sys.path.insert(0, "/libraries")
import sympy

x = sympy.Symbol("x")
sympy.simplify(sympy.integrate(x * sympy.exp(-x), x))  # These import more when first called.

with zipfile.ZipFile("/compiled.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    for path in sorted(pathlib.Path("/libraries").rglob("*")):
        if path.is_file() and path.suffix != ".pyc":
            name = path.relative_to("/libraries")
            bytecode = pathlib.Path(importlib.util.cache_from_source(path))
            archive.write(*((bytecode, name.with_suffix(".pyc")) if bytecode.exists() else (path, name)))
`);
writeFileSync(compiled, python.FS.readFile("/compiled.zip"));
