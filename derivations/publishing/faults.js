// What a reader would find wrong with a typeset page. Folded parts are opened for the look, then closed.
() => {
  const article = document.querySelector("article.bd-article") ?? document.body;
  const all = (selector) => [...article.querySelectorAll(selector)];
  const sources = new Map(
    [...(window.MathJax?.startup?.document?.math ?? [])].map((item) => [item.typesetRoot, item.math]),
  );
  const brief = (words) => words.trim().replace(/\s+/g, " ").slice(0, 120);
  const folded = all("details:not([open])");
  folded.forEach((details) => (details.open = true));
  const faults = [];

  for (const formula of all("mjx-container")) {
    const source = brief(sources.get(formula) ?? formula.textContent);
    const error = formula.querySelector("mjx-merror");
    if (error) {
      faults.push(`MathJax error: ${error.getAttribute("data-mjx-error")} in ${source}`);
      continue;
    }
    const ink = formula.querySelector("mjx-math").getBoundingClientRect();
    for (let box = formula; ink.width && article.contains(box); box = box.parentElement) {
      if (box !== article && getComputedStyle(box).overflowX === "visible") continue;
      const room = box.getBoundingClientRect();
      if (ink.right > room.right + 2 || ink.left < room.left - 2) {
        faults.push(`formula cut off: ${source}`);
        break;
      }
    }
  }

  const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const { data, parentElement } = texts.currentNode;
    const code = parentElement.closest("pre, code, script, style, textarea, mjx-container, .answer");
    if (!code && /\\[A-Za-z]{2,}|\\[([]|\$\$|\$[^\s$\d][^$]*\$/.test(data)) {
      faults.push(`mathematics not typeset: ${brief(data)}`);
    }
  }
  for (const output of all(".cell_output pre")) {
    if (/Piecewise\(|<[\w.]+ object at 0x|<Figure size|\[<matplotlib/.test(output.textContent)) {
      faults.push(`raw Python output: ${brief(output.textContent)}`);
    }
  }
  for (const image of all("img")) {
    if (image.complete && !image.naturalWidth) faults.push(`missing picture: ${brief(image.src)}`);
  }

  folded.forEach((details) => (details.open = false));
  return faults;
}
