// The only ways in which the page builds its DOM. A string always goes in as text.

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function svgPath(className, outline) {
  const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
  path.setAttribute("class", className);
  path.setAttribute("d", outline);
  return path;
}

/** A copy of a template of index.html: its `root`, and each element by its data-part. */
export function instantiate(templateId) {
  const template = document.getElementById(templateId);
  const root = document.importNode(template.content.firstElementChild, true);
  const parts = [...root.querySelectorAll("[data-part]")].map((node) => [node.dataset.part, node]);
  return { root, ...Object.fromEntries(parts) };
}

/** Text that has not changed is left alone, so that a reader's selection survives a poll. */
export function setTexts(parts, texts) {
  for (const [name, text] of Object.entries(texts)) {
    if (parts[name].textContent !== text) parts[name].textContent = text;
  }
}

export function setBadge(badge, [text, tone]) {
  setTexts({ badge }, { badge: text });
  badge.dataset.tone = tone;
}

/** Views in a container, one for each key. A view stays in place, and keeps its state and focus. */
export class ViewList {
  #views = new Map();
  #container;
  #create;

  constructor(container, create) {
    this.#container = container;
    this.#create = create;
  }

  get views() {
    return [...this.#views.values()];
  }

  /** Add and remove views to match `keys`, and return them in that order. */
  match(keys) {
    const former = this.#views;
    this.#views = new Map(keys.map((key) => [key, former.get(key) ?? this.#create(key)]));
    for (const [key, view] of former) {
      if (!this.#views.has(key)) view.root.remove();
    }
    this.views.forEach(({ root }, index) => {
      const occupant = this.#container.children[index] ?? null;
      if (occupant !== root) this.#container.insertBefore(root, occupant);
    });
    return this.views;
  }
}
