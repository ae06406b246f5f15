// Typeset the mathematics, start reveal.js, and shrink any slide that would overflow.
(() => {
  const [width, height] = [1280, 720];

  function fit(sheet) {
    // A slide that is far from the present one is hidden, and has no size until it comes near.
    if (!sheet.offsetHeight || sheet.dataset.scale) return;
    const overflows = () => {
      const edge = sheet.getBoundingClientRect();
      const margin = (30 * edge.width) / width;
      const formulas = [...sheet.querySelectorAll("svg")];
      return sheet.offsetHeight > height || formulas.some((it) => it.getBoundingClientRect().right > edge.right - margin);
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
    const fitAll = () => document.querySelectorAll(".sheet").forEach(fit);
    await MathJax.typesetPromise([...document.querySelectorAll(".math")]);
    for (const event of ["ready", "slidechanged", "overviewshown", "pdf-ready"]) Reveal.on(event, fitAll);
    await Reveal.initialize({
      width,
      height,
      margin: 0.02,
      center: false,
      hash: true,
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
    svg: { fontCache: "global" },
    options: { enableMenu: false, menuOptions: { settings: { assistiveMml: false } } },
    startup: { typeset: false, pageReady: start },
  };
})();
