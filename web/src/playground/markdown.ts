// The little Markdown that the nodes' help uses: paragraphs, lists, tables and code.

import { element } from "../dom";

function inline(text: string): (Node | string)[] {
  return text.split(/(`[^`]+`|\*\*[^*]+\*\*)/).map((piece, index) => {
    if (index % 2 === 0) return piece;
    return piece.startsWith("`")
      ? element("code", {}, piece.slice(1, -1))
      : element("b", {}, piece.slice(2, -2));
  });
}

function row(line: string, tag: "th" | "td"): HTMLElement {
  const cells = line.split(/(?<!\\)\|/).slice(1, -1);
  return element("tr", {}, ...cells.map((cell) => element(tag, {}, ...inline(cell.replaceAll("\\|", "|")))));
}

function block(text: string): HTMLElement {
  if (text.startsWith("- ")) {
    const items = text.split(/^- /m).slice(1);
    return element("ul", {}, ...items.map((item) => element("li", {}, ...inline(item))));
  }
  if (text.startsWith("|")) {
    const [head = "", , ...body] = text.split("\n");
    return element("table", {}, row(head, "th"), ...body.map((line) => row(line, "td")));
  }
  return element("p", {}, ...inline(text));
}

export function rendered(markdown: string): HTMLElement {
  const parts = markdown.split(/^```.*$/m).flatMap((text, index) => {
    if (index % 2 === 1) return element("pre", {}, text.trim());
    const blocks = text.split("\n\n").map((lines) => lines.trim());
    return blocks.filter(Boolean).map(block);
  });
  return element("div", { className: "help" }, ...parts);
}
