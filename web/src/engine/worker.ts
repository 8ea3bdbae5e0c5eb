// A worker: it starts the engine, and then serves the calls of a `Remote` one at a time.

import { initSync } from "../../generated/engine";
import { Assistant } from "../playground/assistant";
import { Runner } from "../playground/runner";
import { Keeper } from "../stage/keeper";
import { lastFault, Refusal } from "./page";

const services = { assistant: Assistant, runner: Runner, keeper: Keeper };

export type Services = { [Name in keyof typeof services]: InstanceType<(typeof services)[Name]> };
export interface Start {
  service: keyof Services;
  module: WebAssembly.Module;
}
export interface Request {
  method: string;
  given: unknown[];
}
export type Reply = { result: unknown } | { failure: string } | { crash: string } | { event: unknown };

/** The engine throws its own failures as text. After anything else it cannot go on. */
function replyTo(thrown: unknown): Reply {
  if (typeof thrown === "string") return { failure: thrown };
  if (thrown instanceof Refusal) return { failure: thrown.message };
  const fault = lastFault();
  if (fault) return { crash: `the engine met a fault of its own: ${fault}` };
  // A failed allocation is the one trap that comes with no panic.
  if (thrown instanceof WebAssembly.RuntimeError && /unreachable/i.test(thrown.message)) {
    return { crash: "there is not enough memory for this in a browser" };
  }
  if (/call stack|recursion/i.test(String(thrown))) {
    return { crash: "calls are nested more deeply than a browser allows" };
  }
  return { crash: `the engine stopped: ${String(thrown)}` };
}

onmessage = ({ data: { service, module } }: MessageEvent<Start>) => {
  initSync({ module });
  const server = new services[service]();
  onmessage = ({ data: { method, given } }: MessageEvent<Request>) => {
    try {
      const result: unknown = Reflect.apply(Reflect.get(server, method) as () => unknown, server, given);
      postMessage({ result } satisfies Reply);
    } catch (thrown) {
      postMessage(replyTo(thrown));
    }
  };
};
