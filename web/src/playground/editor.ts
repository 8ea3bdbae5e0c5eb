// CodeMirror, with colours, mistakes, completion and help from the engine's own grammar and registry.

import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  type CompletionContext,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { type Diagnostic, forceLinting, linter, lintKeymap } from "@codemirror/lint";
import { EditorState, StateEffect, StateField } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  highlightActiveLine,
  hoverTooltip,
  keymap,
  lineNumbers,
} from "@codemirror/view";
import { attempt, type Bytes } from "../dom";
import { Remote } from "../engine/remote";
import { rendered } from "./markdown";

const recolour = StateEffect.define<DecorationSet>();
const modulesChanged = StateEffect.define();

/** The colours follow an edit until the worker has new ones. */
const colours = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, { effects, changes }) =>
    effects.find((effect) => effect.is(recolour))?.value ?? old.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

export class Editor {
  private readonly view: EditorView;
  private remote = new Remote("assistant");
  private modules = new Map<string, Bytes>();

  /** `onEdit` is told of what the visitor changes, and not of `replace`. */
  constructor(parent: HTMLElement, onEdit: () => void) {
    const extensions = [
      lineNumbers(),
      highlightActiveLine(),
      history(),
      closeBrackets(),
      colours,
      EditorView.lineWrapping,
      EditorView.darkTheme.of(true),
      EditorView.contentAttributes.of({ "aria-label": "Script" }),
      EditorState.languageData.of(() => [{ commentTokens: { line: "#" } }]),
      linter(() => this.mistakes(), {
        delay: 300,
        needsRefresh: ({ transactions }) =>
          transactions.some(({ effects }) => effects.some((effect) => effect.is(modulesChanged))),
      }),
      autocompletion({ override: [(context) => this.completions(context)], icons: false }),
      hoverTooltip((_, place) => this.help(place)),
      keymap.of([
        // The page takes this for Run. Tab indents nothing, so that it can leave the editor.
        { key: "Mod-Enter", run: () => true },
        { key: "Tab", run: acceptCompletion },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
        ...lintKeymap,
      ]),
      EditorView.updateListener.of(({ docChanged, transactions }) => {
        if (!docChanged) return;
        attempt(() => this.colour());
        if (!transactions.some((transaction) => transaction.isUserEvent("replace"))) onEdit();
      }),
    ];
    this.view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** It can be undone. */
  replace(insert: string): void {
    const changes = { from: 0, to: this.view.state.doc.length, insert };
    this.view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true, userEvent: "replace" });
  }

  /** The files that `use` can find. */
  async setModules(modules: Map<string, Bytes>): Promise<void> {
    this.modules = modules;
    await this.assistant.call("setModules", modules);
    this.view.dispatch({ effects: modulesChanged.of(null) });
    forceLinting(this.view);
  }

  private get assistant(): Remote<"assistant"> {
    if (this.remote.hasEnded) {
      const remote = (this.remote = new Remote("assistant"));
      attempt(() => remote.call("setModules", this.modules));
    }
    return this.remote;
  }

  private async colour(): Promise<void> {
    const { doc } = this.view.state;
    const pieces = await this.assistant.call("highlight", doc.toString());
    if (doc !== this.view.state.doc) return;
    const marks = pieces.map(([from, to, role]) => Decoration.mark({ class: role }).range(from, to));
    this.view.dispatch({ effects: recolour.of(Decoration.set(marks)) });
  }

  private async mistakes(): Promise<Diagnostic[]> {
    const mistakes = await this.assistant.call("check", this.text);
    return mistakes.map(({ from, to, module, message, hint, isWarning }) => ({
      from,
      to,
      severity: isWarning ? "warning" : "error",
      message: (module ? `${module}: ` : "") + message + (hint ? `\nhelp: ${hint}` : ""),
    }));
  }

  private async completions(context: CompletionContext) {
    if (!context.explicit && !context.matchBefore(/[\w."]$/)) return null;
    const { from, suggestions } = await this.assistant.call(
      "complete",
      context.state.sliceDoc(0, context.pos),
    );
    const options = suggestions.map(({ text, sort, markdown }) => ({
      label: text,
      detail: sort,
      info: markdown ? () => rendered(markdown) : undefined,
    }));
    // They are filtered already, and the arguments of the open call come first.
    return { from, options, filter: false };
  }

  private async help(place: number) {
    const help = await this.assistant.call("explain", this.text.slice(0, place), this.text.slice(place));
    return help && { pos: help.from, end: help.to, create: () => ({ dom: rendered(help.markdown) }) };
  }
}
