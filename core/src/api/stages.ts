/**
 * Names for the points in each hook at which taps run: `hooks.plan.tap({ name, stage: STAGES.plan.prune }, ...)`.
 * A tap with no stage runs at 0. Taps of one stage run in the order of their plugins.
 */
export const STAGES = {
  plan: {
    /** Before any other tap. */
    first: -Infinity,
    /** Checks that need no download, and work that should start early. */
    prepare: -100,
    /** The registries add their packages. */
    add: 0,
    /** All imports are known, and what only their types need is added. */
    types: 45,
    /** All packages are there, and those that nothing needs are taken out. */
    prune: 50,
    /** The bins and scripts of the remaining packages are read. */
    inspect: 90,
    /** Patches change those bins and scripts. */
    patch: 95,
    /** Each Node package gets its place in node_modules. */
    link: 100,
  },
  transform: {
    /** The registries lay their packages out. */
    layOut: 0,
    /** All steps are there, and patches change them. */
    patch: 100,
  },
  fetch: {
    /** The request still has the plan's URL and none of its host's headers, as a mirror needs it. */
    first: -Infinity,
    /** Files that were downloaded beforehand answer the request. */
    replay: -1000,
    /** Plugins change the request, or answer it. */
    rewrite: 0,
    /** The request is as it would go to the network. */
    last: Number.MAX_SAFE_INTEGER,
  },
} as const;
