import { isDeclaration, mediaTypeOf } from "../deno/media-type.ts";
import { DenofetchError, MultipleErrors } from "../errors.ts";
import { reachable, sortedUnique } from "../util/order.ts";
import { isHttpUrl } from "../util/url.ts";

interface Import {
  /** A package's id, or a place in the project. */
  importer: string;
  /** Only the type checker follows it. */
  isForTypes: boolean;
}

function isTypesByName(id: string): boolean {
  return isHttpUrl(id) ? isDeclaration(mediaTypeOf(id)) : id.startsWith("npm:@types/");
}

/** Who asks for each thing that the lock does not list, so that warnings and errors can say why it is wanted. */
export class UnlockedImports {
  readonly #imports = new Map<string, Import[]>();
  readonly #missing = new Map<string, string[]>();

  add(id: string, importer: string, isForTypes: boolean): void {
    const imports = this.#imports.get(id) ?? [];
    this.#imports.set(id, imports);
    imports.push({ importer, isForTypes: isForTypes || isTypesByName(id) });
  }

  addMissing(specifier: string, importer: string): void {
    const importers = this.#missing.get(specifier) ?? [];
    this.#missing.set(specifier, importers);
    importers.push(importer);
  }

  /** One warning for each missing file or package, however many import it. */
  warnings(): string[] {
    return sortedUnique(this.#missing.keys()).map((specifier) => {
      const [first, ...others] = sortedUnique(this.#missing.get(specifier)!);
      const subject = others.length > 0 ? `${first} and ${others.length} more refer` : `${first} refers`;
      const orDependency = specifier.startsWith("npm:") ? ", or not with all that it depends on" : "";
      return `${subject} to ${specifier}, which its host does not have${orDependency}. --reload looks again.`;
    });
  }

  /** Adds to the hint of each failure that concerns such a thing: who asks for it, and how to go on without it. */
  explain(thrown: unknown): unknown {
    for (const error of thrown instanceof MultipleErrors ? thrown.errors : [thrown]) {
      if (!(error instanceof DenofetchError) || error.package === undefined) continue;
      const id = error.package;
      const [importer] = sortedUnique((this.#imports.get(id) ?? []).map((each) => each.importer));
      const exclude = `--exclude '${id.replaceAll("'", "*")}'`;
      const sentences = [
        importer && `${importer} asks for it.`,
        this.#isOnlyForTypes(id) && `Only type checking needs it: to go on without it, pass ${exclude}.`,
        error.hint,
      ];
      error.hint = sentences.filter(Boolean).join(" ") || undefined;
    }
    return thrown;
  }

  /** Whether no chain of imports of code leads to it from the lock or the project. */
  #isOnlyForTypes(id: string): boolean {
    const importersOfCode = (each: string): string[] =>
      (this.#imports.get(each) ?? []).flatMap(({ importer, isForTypes }) => (isForTypes ? [] : importer));
    return [...reachable([id], importersOfCode)].every((each) => this.#imports.has(each));
  }
}
