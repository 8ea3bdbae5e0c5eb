// A script in an address: deflated, in base64url, after the `#`, so that no server sees it.

const LONGEST_SCRIPT = 1_000_000;

export async function packed(script: string): Promise<string> {
  const deflated = new Response(new Blob([script]).stream().pipeThrough(new CompressionStream("deflate")));
  const bytes = new Uint8Array(await deflated.arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function unpacked(text: string): Promise<string> {
  let script = "";
  try {
    const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (byte) =>
      byte.charCodeAt(0),
    );
    const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const reader = inflated.pipeThrough(new TextDecoderStream()).getReader();
    while (script.length <= LONGEST_SCRIPT) {
      const { done, value } = await reader.read();
      if (done) return script;
      script += value;
    }
  } catch {
    throw new Error("this link is damaged or cut short, so its script cannot be read");
  }
  throw new Error("the script in this link is longer than a million characters");
}
