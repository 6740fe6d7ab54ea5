import { remoteCachePath, remoteCacheTrailer } from "../deno/remote-cache.ts";
import { DenofetchError } from "../errors.ts";
import type { Lock } from "../lock/model.ts";
import { type Tree, TREES, unitePlatforms } from "../plan/platforms.ts";
import type { Importer, Package, Step } from "../plan/schema.ts";
import { mergeSteps } from "../plan/steps.ts";
import { sortedUnique } from "../util/order.ts";
import { spellUrl } from "../util/url.ts";
import { vendorManifest, vendorPaths } from "../deno/vendor/index.ts";
import type { CachedModule, Layout, StoredModule, StepOptions } from "../api/plugin.ts";
import type { ArtifactRegistry } from "./artifact-registry.ts";
import type { Stage } from "./hooks.ts";

type StepBody = Step extends infer Each ? (Each extends Step ? Omit<Each, keyof StepOptions> : never) : never;

export class TransformStage implements Stage<Layout> {
  private readonly steps: Step[] = [];
  private readonly authors = new Map<Step, string>();
  private readonly modules = new Map<string, { url: string; headers: Record<string, string>; hasBody: boolean }>();
  private readonly storedModules: StoredModule[] = [];
  private readonly owners = new Map<string, Package[]>();

  constructor(
    private readonly lock: Lock,
    private readonly packages: ReadonlyMap<string, Package>,
    private readonly importers: readonly Importer[],
    private readonly artifacts: ArtifactRegistry,
    private readonly trees: readonly Tree[],
  ) {
    for (const pkg of packages.values()) {
      for (const { url } of pkg.artifacts) this.owners.set(url, [...(this.owners.get(url) ?? []), pkg]);
    }
  }

  viewFor(plugin: string): Layout {
    const add = (body: StepBody, options: StepOptions = {}): void => this.add(body, options, plugin);
    const flag = (isSet: boolean | undefined): true | undefined => isSet || undefined;
    return {
      lock: this.lock,
      packages: this.packages,
      importers: this.importers,
      trees: this.trees,
      steps: this.steps,
      modules: this.storedModules,
      place: (url, path, options) =>
        add({ kind: "place", path, url, trailer: options?.trailer, executable: flag(options?.executable) }, options),
      extract: (url, path, options) => {
        const executables = options?.executables?.length ? sortedUnique(options.executables) : undefined;
        add({ kind: "extract", path, url, executables }, options);
      },
      write: (text, path, options) =>
        add({ kind: "write", path, text, executable: flag(options?.executable) }, options),
      link: (target, path, options) => add({ kind: "link", path, target, local: flag(options?.local) }, options),
      patch: (diff, path, options) => add({ kind: "patch", path, name: options.name, diff }, options),
      module: (module) => {
        const first = this.steps.length;
        this.addModule(module, plugin);
        const steps = this.steps.slice(first);
        if (steps.length > 0) this.storedModules.push({ ...module, url: this.artifacts.normalize(module.url), steps });
      },
      remove: (matches) => {
        const kept = this.steps.filter((step) => !matches(step));
        this.steps.length = 0;
        for (const step of kept) this.steps.push(step);
        const isKept = new Set(kept);
        const modules = this.storedModules.splice(0);
        for (const module of modules)
          if (module.steps.some((step) => isKept.has(step))) this.storedModules.push(module);
      },
    };
  }

  readonly authorOf = (step: Step): string => this.authors.get(step)!;

  /** The steps, in order, each once. */
  finish(): Step[] {
    const manifest = vendorManifest([...this.modules.values()]);
    if (manifest !== undefined)
      this.add({ kind: "write", path: "manifest.json", text: manifest }, { tree: "vendor" }, "core");
    const integrityOf = (url: string): string =>
      this.owners.get(url)![0]!.artifacts.find((each) => each.url === url)!.integrity;
    return mergeSteps(this.steps, this.authorOf, integrityOf);
  }

  private addModule({ url: given, headers = {}, body, ...options }: CachedModule, plugin: string): void {
    const url = this.artifacts.normalize(given);
    const store = (path: string, trailer: string | undefined): StepBody =>
      body && "artifact" in body
        ? { kind: "place", path, url: body.artifact, trailer }
        : { kind: "write", path, text: `${body?.text ?? ""}${trailer ?? ""}` };
    this.add(store(remoteCachePath(url), remoteCacheTrailer(url, headers)), options, plugin);
    if (!this.trees.includes("vendor")) return;
    for (const path of body ? vendorPaths(url, headers) : [])
      this.add(store(path, undefined), { ...options, tree: "vendor" }, plugin);
    // The files are shared, but the manifest is looked up by a URL with its fragment, which only the package's id has.
    const imported = options.package?.includes("#") ? spellUrl(options.package) : undefined;
    for (const each of imported?.startsWith(`${url}#`) ? [url, imported] : [url])
      this.modules.set(each, { url: each, headers, hasBody: body !== undefined });
  }

  private add(body: StepBody, options: StepOptions, plugin: string): void {
    const tree = options.tree ?? "deno-dir";
    if (TREES.includes(tree) && !this.trees.includes(tree)) return;
    let owners = options.package === undefined ? [] : [this.packages.get(options.package)];
    if ("url" in body) {
      body.url = this.artifacts.normalize(body.url);
      const holders = this.owners.get(body.url);
      // The package that it belongs to was left out, so its steps are too.
      if (!holders && this.artifacts.describe(body.url).package !== undefined) return;
      if (!holders) {
        throw new DenofetchError(
          "PLAN_INVALID",
          `The plugin "${plugin}" lays out ${body.url}, which is no package's artifact.`,
          {
            hint: "Add it in the plan hook first: plan.add({ id, artifacts: [{ url }] }).",
          },
        );
      }
      if (owners.length === 0) owners = holders;
    }
    const platforms = options.platforms ?? unitePlatforms(owners.map((owner) => owner?.platforms));
    const step = { ...body, tree, package: owners[0]?.id, platforms } as Step;
    this.steps.push(step);
    this.authors.set(step, plugin);
  }
}
