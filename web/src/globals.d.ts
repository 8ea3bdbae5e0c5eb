declare module "*.holo" {
  const text: string;
  export default text;
}

/** Put in by `build.js`: the name and the text of each script in `examples/`. */
declare const EXAMPLES: readonly { name: string; text: string }[];
/** Put in by `build.js`: the names of the demo's sounds, which are in `sounds/`. */
declare const SOUNDS: readonly string[];

declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare const currentTime: number;
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;
