// Shows the view that the address names. Each is loaded when it is first needed.

import { attempt, button, dismiss, part } from "./dom";
import { compiledEngine } from "./engine/remote";

export interface View {
  /** `detail` is what follows the view's name in the address. */
  show?(detail: string): Promise<void>;
  /** Ends whatever it plays or hears. */
  hide(): void;
}

const makers = {
  stage: async (): Promise<View> => new (await import("./stage/view")).StageView(),
  playground: async (): Promise<View> => new (await import("./playground/view")).PlaygroundView(),
};
const views = new Map<string, Promise<View>>();

async function route(): Promise<void> {
  const [wanted, detail = ""] = location.hash.slice(1).split("/");
  const shown = wanted === "playground" ? wanted : "stage";
  dismiss();
  for (const name of Object.keys(makers)) {
    part(name).hidden = name !== shown;
    part(`to-${name}`).ariaCurrent = name === shown ? "page" : null;
    if (name !== shown) void views.get(name)?.then((view) => view.hide());
  }
  const view = views.get(shown) ?? makers[shown]();
  views.set(shown, view);
  await (await view).show?.(detail);
}

button("notice-close").onclick = dismiss;
window.addEventListener("hashchange", () => attempt(route));
attempt(route);
attempt(compiledEngine);
