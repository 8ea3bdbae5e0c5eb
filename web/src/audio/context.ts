let context: AudioContext | undefined;

/** The page's one audio context. The first call must come from a press, or the browser keeps it silent. */
export function audio(): AudioContext {
  context ??= new AudioContext();
  if (context.state !== "running") void context.resume();
  return context;
}

/** A sound file at the context's rate. The browser resamples well when it decodes, and poorly when it plays. */
export function decoded(file: Uint8Array): Promise<AudioBuffer> {
  return audio().decodeAudioData(file.slice().buffer);
}

export function joined(blocks: Float32Array[]): Float32Array<ArrayBuffer> {
  const all = new Float32Array(blocks.reduce((length, block) => length + block.length, 0));
  let filled = 0;
  for (const block of blocks) {
    all.set(block, filled);
    filled += block.length;
  }
  return all;
}

export const peakOf = (samples: Float32Array) =>
  samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
