const COLOURS = 10;

/** For what the page always has. */
export function find<T extends HTMLElement = HTMLElement>(within: ParentNode, selector: string): T {
  return within.querySelector(selector) as T;
}

export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** A canvas does not know the variables of a style sheet. */
export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

export function colourOf(key: number): string {
  return themeColour(`c${key % COLOURS}`);
}
