export { reportSkippedScripts, type ScriptJob, scriptJobs } from "./jobs.ts";
export { runScripts, type ScriptContext } from "./run.ts";
