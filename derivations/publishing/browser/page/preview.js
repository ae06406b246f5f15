// Typesets working as it is typed, without waiting for the judge. It shows the text and decides nothing.
(window.derivations ??= {}).preview = (() => {
  const MOST_LINES = 200;
  const LONGEST_FORMULA = 5000;
  const MARKED =
    /\$\$([^]+?)\$\$|(?<!\\)\\\[([^]+?)\\\]|\\\(([^]+?)\\\)|(?<!\\)\$([^$\n]+)\$|(\\begin\{((?:equation|align|aligned|gather|multline|eqnarray)\*?)\}[^]+?\\end\{\6\})/g;
  const REMARK = /^\s*(?:%|#|<!--|(?:assume|given|random|independent|model|notation)\s*:)/i;
  const MACRO = /^\s*\\(?:(?:re)?newcommand|def|DeclareMathOperator)\b/;
  const NAMED =
    /^(?:alpha|beta|[gG]amma|[dD]elta|epsilon|eta|theta|[lL]ambda|mu|nu|xi|[pP]i|rho|[sS]igma|tau|phi|psi|omega|exp|ln|log|min|max|sum|prod)$/;
  const SPELT = new Map(
    Object.entries({
      ...{ "<=>": "\\iff ", "=>": "\\implies ", "<=": "\\le ", ">=": "\\ge ", "!=": "\\ne ", "...": "\\dots " },
      ...{ "**": "^", "*": "\\cdot ", lam: "\\lambda ", inf: "\\infty ", integral: "\\int " },
    }),
  );
  const TOKEN =
    /\\(?:text\w*|math\w+|operatorname|begin|end)\s*\{[^{}]*\}|\\[A-Za-z]+|\\.|<=>|=>|[<>!]=|\.\.\.|(?<!\^\{?)\*\*?|&|[A-Za-z]{2,}/g;
  const MACROS = { E: "\\mathrm{E}", Var: "\\operatorname{Var}", var: "\\operatorname{Var}" };
  const ACTIVE = ["href", "style", "class", "id", "src", "fontfamily", "fontweight", "fontstyle"];

  // A line with no dollars round it, as LaTeX. As for the judge, "rho" is a Greek letter only in plain text.
  function bare(line, plain) {
    const source = plain ? line.replace(/(\^|\*\*|_)(?:\(([^()]*)\)|(-?\d+))/g, "$1{$2$3}") : line;
    return source.replace(TOKEN, (token, at) => {
      if (token === "&") return line.includes("\\begin") ? token : "";
      if (SPELT.has(token)) return plain || !/^[a-z]/.test(token) ? SPELT.get(token) : token;
      if (NAMED.test(token)) return plain ? `\\${token} ` : token;
      if (!/^[A-Za-z]/.test(token) || (token.length < 3 && !/^(?:so|is|if|or|in|by|of|as|to|we)$/i.test(token))) {
        return token;
      }
      const space = (place) => (source[place] === " " ? " " : "");
      return `\\text{${space(at - 1)}${token}${space(at + token.length)}}`;
    });
  }

  // The text as rows of pieces, each { words }, { remark }, { macro } or { tex }.
  function rows(text) {
    const marked = [];
    const visible = text.replaceAll("\0", "").split("\n");
    const hide = (piece) => `\0${marked.push(piece) - 1}\0`;
    return visible
      .map((line) => (REMARK.test(line) ? hide({ remark: line }) : MACRO.test(line) ? hide({ macro: line }) : line))
      .join("\n")
      .replace(MARKED, (_, ...groups) => hide({ tex: groups.slice(0, 5).find(Boolean).replace(/\0\d+\0/g, "") }))
      .split(/\n(?![ \t&]*[=<>≤≥≈])/)
      .flatMap((chain) => chain.split("\n").map((line) => [line, !/\\[A-Za-z]/.test(chain)]))
      .filter(([line]) => line.trim())
      .map(([line, plain]) => {
        if (line.includes("\0")) return line.split("\0").map((part, at) => (at % 2 ? marked[part] : { words: part }));
        return [/[=<>≤≥≈\\^/+]/.test(line) ? { tex: bare(line, plain) } : { words: line }];
      });
  }

  // A TeX reader apart from the page's: it forgets the reader's macros, and makes no link, style or request.
  async function typesetter() {
    await MathJax.startup.promise;
    const tex = new MathJax._.input.tex_ts.TeX({
      packages: ["base", "ams", "newcommand", "configmacros", "textmacros"],
      macros: MACROS,
      formatError: (_, error) => {
        throw error;
      },
    });
    tex.postFilters.add(({ data }) =>
      data.root.walkTree((node) => ACTIVE.forEach((name) => delete node.attributes?.getAllAttributes()[name])),
    );
    const page = MathJax._.mathjax.mathjax.document(document, { InputJax: tex, OutputJax: MathJax.startup.output });
    return (source) => {
      try {
        if (source.length > LONGEST_FORMULA) throw new Error("too long to preview");
        return page.convert(source, { display: true });
      } catch (error) {
        return element("span", "answer-untypeset", `${source.slice(0, 200).trim()} (${error.message})`);
      }
    };
  }

  function element(tag, className, ...children) {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children);
    return made;
  }

  async function show(text, place) {
    const typeset = await typesetter();
    const all = rows(text);
    const shown = ({ words, remark, macro, tex }) => {
      if (macro) typeset(macro);
      return words ?? (tex === undefined ? element("span", "answer-remark", remark ?? macro) : typeset(tex));
    };
    const lines = all.slice(0, MOST_LINES).map((row) => element("div", "", ...row.map(shown)));
    if (all.length > MOST_LINES) lines.push(element("div", "answer-remark", "The preview ends here."));
    place.replaceChildren(...lines);
    MathJax.chtmlStylesheet();
  }

  // Typeset the formulas of a report from the judge.
  async function typesetWithin(place) {
    const typeset = await typesetter();
    for (const span of place.querySelectorAll("span.math")) {
      span.replaceChildren(typeset(span.textContent.slice(2, -2)));
    }
    MathJax.chtmlStylesheet();
  }

  return { element, show, typesetWithin };
})();
