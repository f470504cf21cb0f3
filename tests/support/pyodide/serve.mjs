// `node serve.mjs FOLDER PACKAGE...` starts Pyodide from local files, then answers each line of its input.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

// Pyodide would ask its CDN for a file that is missing.
globalThis.fetch = (address) => Promise.reject(new Error(`Nothing may be fetched: ${address}`));

const [folder, ...packages] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(join(folder, "node_modules/pyodide/pyodide.mjs")));
const pyodide = await loadPyodide({ stdout: console.error });
await pyodide.loadPackage(packages, { messageCallback() {} });
pyodide.registerJsModule("host", { seconds: () => process.cpuUsage().user / 1e6 });
pyodide.runPython(readFileSync(new URL("addin_stand_in.py", import.meta.url), "utf8"));

const answer = pyodide.globals.get("answer");
for await (const line of createInterface({ input: process.stdin })) console.log(await answer(line));
