// In a worker: answers the editor's questions. It runs no script.

import type { Bytes } from "../dom";
import { newScripts } from "../engine/page";

export interface Mistake {
  from: number;
  to: number;
  /** The module that it is in, if it is not in the script. */
  module: string | null;
  message: string;
  hint: string | null;
  isWarning: boolean;
}

export interface Completions {
  from: number;
  suggestions: { text: string; sort: string; markdown: string }[];
}

export class Assistant {
  private readonly scripts = newScripts();
  private modules: string[] = [];

  setModules(modules: Map<string, Bytes>): void {
    for (const path of this.modules) this.scripts.remove_file(path);
    for (const [path, bytes] of modules) this.scripts.put_file(path, bytes);
    this.modules = [...modules.keys()];
  }

  highlight(script: string) {
    return JSON.parse(this.scripts.highlight(script)) as [from: number, to: number, role: string][];
  }

  check(script: string) {
    return JSON.parse(this.scripts.check(script)) as Mistake[];
  }

  complete(before: string) {
    return JSON.parse(this.scripts.complete(before)) as Completions;
  }

  explain(before: string, after: string) {
    return JSON.parse(this.scripts.explain(before, after)) as {
      from: number;
      to: number;
      markdown: string;
    } | null;
  }
}
