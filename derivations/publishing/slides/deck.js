// Start reveal.js. As each slide comes near, typeset it, and shrink it if it would overflow.
(() => {
  const [width, height] = [1280, 720];

  function typeset(sheet) {
    for (const span of sheet.querySelectorAll(".math")) {
      if (span.firstElementChild) continue;
      span.replaceChildren(MathJax.tex2svg(span.textContent.slice(2, -2), { display: false }));
    }
  }

  function prepare(sheet) {
    // A slide that is far from the present one is hidden, and has no size until it comes near.
    if (sheet.dataset.scale || !sheet.offsetHeight) return;
    typeset(sheet);
    const overflows = () => {
      const edge = sheet.getBoundingClientRect();
      const margin = (30 * edge.width) / width;
      const formulas = [...sheet.querySelectorAll("mjx-container > svg")];
      return sheet.offsetHeight > height - 25 || formulas.some((it) => it.getBoundingClientRect().right > edge.right - margin);
    };
    let scale = 1;
    while (overflows() && scale > 0.05) sheet.style.fontSize = `${(scale *= 0.96)}em`;
    sheet.dataset.scale = scale;
  }

  async function start() {
    // nbconvert makes each slide a stack of one.
    for (const stack of document.querySelectorAll(".slides > section")) {
      const sheet = Object.assign(document.createElement("div"), { className: "sheet" });
      sheet.append(...stack.firstElementChild.childNodes);
      stack.replaceChildren(sheet);
    }
    const sheets = document.querySelectorAll(".sheet");
    document.head.append(MathJax.svgStylesheet());
    for (const event of ["ready", "slidechanged", "overviewshown", "pdf-ready"]) {
      Reveal.on(event, () => sheets.forEach(prepare));
    }
    addEventListener("beforeprint", () => sheets.forEach(typeset));
    await Reveal.initialize({
      width,
      height,
      margin: 0.02,
      center: false,
      hash: true,
      viewDistance: 2,
      transition: "none",
      slideNumber: "c/t",
      scrollActivationWidth: null,
      pdfSeparateFragments: false,
      pdfMaxPagesPerSlide: 1,
      postMessage: false,
    });
  }

  window.MathJax = {
    // No package here can make a link, load a script or hide an unknown command.
    tex: { packages: ["base", "ams", "boldsymbol", "textmacros"] },
    svg: { fontCache: "none" },
    options: { enableMenu: false, menuOptions: { settings: { assistiveMml: false } } },
    startup: { typeset: false, pageReady: start },
  };
})();
