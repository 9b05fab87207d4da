// Tabs that take one stop of the Tab key, and are changed with the arrows.
import { find } from "./dom.ts";

export class Tabs {
  present = "";
  private readonly tabs: HTMLElement[];

  constructor(
    list: HTMLElement,
    private readonly onShow: () => void,
  ) {
    this.tabs = Array.from(list.querySelectorAll<HTMLElement>("[role=tab]"));
    for (const tab of this.tabs) tab.onclick = () => this.show(panelOf(tab));
    list.onkeydown = (event) => this.move(event);
  }

  show(panel: string): void {
    this.present = panel;
    for (const tab of this.tabs) {
      const isShown = panelOf(tab) === panel;
      tab.setAttribute("aria-selected", String(isShown));
      tab.tabIndex = isShown ? 0 : -1;
      find(panelOf(tab)).hidden = !isShown;
    }
    this.onShow();
  }

  private move(event: KeyboardEvent): void {
    const tabs = this.tabs.filter((tab) => !tab.hidden);
    const here = tabs.findIndex((tab) => panelOf(tab) === this.present);
    const place = { ArrowLeft: here - 1, ArrowRight: here + 1, Home: 0, End: -1 }[event.key];
    const tab = place === undefined ? undefined : tabs.at(place % tabs.length);
    if (!tab) return;
    event.preventDefault();
    tab.focus();
    this.show(panelOf(tab));
  }
}

function panelOf(tab: HTMLElement): string {
  return tab.getAttribute("aria-controls") ?? "";
}
