export { reportSkippedScripts, scriptJobs } from "./jobs.ts";
export { runScripts } from "./run.ts";
