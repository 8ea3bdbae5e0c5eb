// Both ends of the questions that block a worker. `service-worker.ts` lies between them.

export type Question = "microphone" | "hear" | "wait";

/** All are successes to HTTP, so that the browser logs none of them. */
export const Status = { done: 200, stopped: 201, refused: 202 } as const;

export interface Answer {
  status: number;
  body?: ArrayBuffer | string;
}

const PATIENCE_MS = 5000;

/** In the worker. Returns when the page that holds `line` has answered. */
export function ask(line: string, question: Question, seconds = 0): { status: number; body: ArrayBuffer } {
  const request = new XMLHttpRequest();
  request.open("GET", `ask?${new URLSearchParams({ line, question, seconds: String(seconds) })}`, false);
  request.responseType = "arraybuffer";
  request.send();
  return { status: request.status, body: request.response as ArrayBuffer };
}

/** In the page. Answers the questions on a new line until `signal` aborts, and gives the line's name. */
export function openLine(
  answer: (question: Question, seconds: number) => Promise<Answer>,
  signal: AbortSignal,
): string {
  const line = crypto.randomUUID();
  const reply = ({ data, ports }: MessageEvent<{ line: string; question: Question; seconds: string }>) => {
    if (data.line !== line) return;
    void answer(data.question, Number(data.seconds)).then((given) => ports[0]?.postMessage(given));
  };
  navigator.serviceWorker.addEventListener("message", reply, { signal });
  navigator.serviceWorker.startMessages();
  return line;
}

/** Says whether workers that start from now on can ask. */
export async function startRelay(): Promise<boolean> {
  const start = async () => {
    const workers = navigator.serviceWorker;
    if (workers.controller) return true;
    const claimed = new Promise((resolve) => workers.addEventListener("controllerchange", resolve));
    (await workers.register("service-worker.js")).active?.postMessage("claim");
    await claimed;
    return true;
  };
  const late = new Promise<boolean>((resolve) => setTimeout(resolve, PATIENCE_MS, false));
  return Promise.race([start().catch(() => false), late]);
}
