// Plans the steps that its options list, in the plan's own form, each download as a package.
export default {
  name: "steps",
  apply({ hooks, options: { steps } }) {
    hooks.plan.tap("steps", (plan) => {
      for (const url of new Set(steps.flatMap((step) => step.url ?? []))) plan.add({ id: url, artifacts: [{ url }] });
    });
    hooks.transform.tap("steps", (layout) => {
      for (const { kind, path, url, text, target, diff, ...options } of steps) {
        layout[kind](url ?? text ?? target ?? diff, path, options);
      }
    });
  },
};
