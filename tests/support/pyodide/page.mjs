// Runs main.py on the page's main thread, as Lite does, and reports how a timer fared during each formula.
import { loadPyodide } from "./pyodide/pyodide.mjs";

const text = async (name) => (await fetch(name)).text();

async function watched(ask, formula) {
  const ticks = [performance.now()];
  const timer = setInterval(() => ticks.push(performance.now()), 10);
  const [[result]] = await ask("together", [formula]);
  clearInterval(timer);
  ticks.push(performance.now());
  return { result, waits: ticks.slice(1).map((tick, place) => (tick - ticks[place]) / 1000) };
}

async function run() {
  // Safari cannot suspend WebAssembly, so nothing may depend on that.
  for (const name of ["Suspending", "Suspender", "promising"]) delete WebAssembly[name];
  const pyodide = await loadPyodide();
  await pyodide.loadPackage(["numpy", "scipy"]);
  pyodide.registerJsModule("host", { seconds: () => performance.now() / 1000 });
  pyodide.runPython(await text("addin_stand_in.py"));
  const answer = pyodide.globals.get("answer");
  const ask = async (...request) => {
    const reply = JSON.parse(await answer(JSON.stringify(request)));
    if (reply.error) throw new Error(reply.error);
    return reply.value;
  };
  await ask("execute", await text("main.py"));
  const found = [];
  for (const formula of JSON.parse(await text("formulas.json"))) found.push(await watched(ask, formula));
  return { found };
}

const report = await run().catch((error) => ({ error: String(error) }));
await fetch("report", { method: "POST", body: JSON.stringify(report) });
