// A service in a worker, as the page calls it.

import { fetchBytes } from "../dom";
import type { Reply, Request, Services, Start } from "./worker";

type Parameters<Method> = Method extends (...given: infer Given) => unknown ? Given : never;
type Result<Method> = Method extends (...given: never[]) => infer Made ? Made : never;

/** The worker is gone, with all that it held. */
export class Crash extends Error {}

let compiled: Promise<WebAssembly.Module> | undefined;

/** Not streamed, since that depends on the media type that the host gives the file. */
export function compiledEngine(): Promise<WebAssembly.Module> {
  return (compiled ??= fetchBytes("engine_bg.wasm").then((bytes) => WebAssembly.compile(bytes)));
}

export class Remote<Name extends keyof Services, Event = never> {
  private readonly worker = new Worker("worker.js");
  private readonly started: Promise<void>;
  /** In the order of the calls, which is that of the replies. */
  private readonly waiting: { resolve: (result: never) => void; reject: (failure: Error) => void }[] = [];
  private ending?: Crash;

  constructor(service: Name, onEvent?: (event: Event) => void, onCrash?: () => void) {
    this.started = compiledEngine().then((module) => {
      this.worker.postMessage({ service, module } satisfies Start);
    });
    this.worker.onerror = () => this.end("the engine could not be started in this browser");
    this.worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (this.ending) return;
      if ("event" in data) onEvent?.(data.event as Event);
      else if ("crash" in data) this.end(data.crash);
      else if ("failure" in data) this.waiting.shift()?.reject(new Error(data.failure));
      else this.waiting.shift()?.resolve(data.result as never);
      if ("crash" in data) onCrash?.();
    };
  }

  get hasEnded(): boolean {
    return this.ending !== undefined;
  }

  async call<Method extends keyof Services[Name] & string>(
    method: Method,
    ...given: Parameters<Services[Name][Method]>
  ): Promise<Result<Services[Name][Method]>> {
    await this.started;
    if (this.ending) throw this.ending;
    return new Promise((resolve, reject) => {
      this.worker.postMessage({ method, given } satisfies Request);
      this.waiting.push({ resolve, reject });
    });
  }

  /** Ends the worker at once. Calls that are under way fail with this reason. */
  end(reason: string): void {
    const ending = (this.ending ??= new Crash(reason));
    this.worker.terminate();
    this.waiting.splice(0).forEach(({ reject }) => reject(ending));
  }
}
