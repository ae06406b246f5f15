// Sets the formulas that _mathematics.py has read. They are data: nothing here evaluates a string.

#let equation = math.equation
#let nothing = math.class("normal", box())

#let styles = (
  display: math.display, inline: math.inline, script: math.script,
  upright: math.upright, bold: math.bold, italic: math.italic,
  "bold upright": it => math.bold(math.upright(it)),
  bb: math.bb, cal: math.cal, scr: math.scr, frak: math.frak,
  sans: it => math.sans(math.upright(it)), mono: math.mono,
  overline: math.overline, underline: math.underline, cancel: math.cancel,
  overbrace: it => math.limits(math.overbrace(it)), underbrace: it => math.limits(math.underbrace(it)),
  limits: math.limits, nolimits: math.scripts, middle: math.mid, hidden: hide,
  relation: math.class.with("relation"), binary: math.class.with("binary"), large: math.op.with(limits: true),
  "not": it => math.class("relation", math.cancel(it, angle: 25deg)),
  boxed: it => box(stroke: 0.5pt, inset: (x: 0.3em, y: 0.4em), equation(math.display(it))),
)

// As in TeX, a bar or a slash has no space around it. Bare symbols would join into a string, which is set as a word.
#let character(sign) = {
  if sign in ("|", "‖", "/") { math.class("normal", symbol(sign)) } else [#symbol(sign)]
}

#let has-accent(node) = {
  if type(node) == array { node.any(has-accent) }
  else { type(node) == dictionary and (node.is == "accent" or has-accent(node.at("of", default: none))) }
}

#let formula(node) = {
  if node == none { return none }
  if type(node) == str { return character(node) }
  if type(node) == array { return if node == () { nothing } else { node.map(formula).join() } }
  let kind = node.is
  if kind == "scripts" {
    let (base, above) = (formula(node.of), formula(node.above))
    if node.primes == 0 { math.attach(base, t: above, b: formula(node.below)) }
    else if above == none { math.attach(base, tr: math.primes(node.primes), b: formula(node.below)) }
    else { math.attach(base, t: math.primes(node.primes) + above, b: formula(node.below)) }
  } else if kind == "style" {
    styles.at(node.name)(formula(node.of))
  } else if kind == "space" {
    h(node.ems * 1em)
  } else if kind == "fraction" {
    // Without headroom, a bar over the divisor is lost in the bar of the fraction.
    let headroom = if has-accent(node.below) { box(height: 1.05em) }
    math.frac(formula(node.above), formula(node.below) + headroom)
  } else if kind == "binomial" {
    math.binom(formula(node.above), formula(node.below))
  } else if kind == "words" {
    let words = math.class("normal", text(node.text.replace(" ", "\u{a0}")))
    if node.style == "upright" { words } else { styles.at(node.style)(words) }
  } else if kind == "fenced" {
    let fence(side, sign) = if sign == none { nothing } else { math.class(side, symbol(sign)) }
    math.lr(fence("opening", node.left) + formula(node.of) + fence("closing", node.right))
  } else if kind == "big" {
    let class = (l: "opening", r: "closing", m: "relation").at(node.side, default: "normal")
    if node.of != none { math.class(class, math.stretch(symbol(node.of), size: node.size * 1em)) }
  } else if kind == "operator" {
    math.op(if type(node.of) == str { node.of } else { formula(node.of) }, limits: node.limits)
  } else if kind == "accent" {
    math.accent(formula(node.of), node.mark)
  } else if kind == "root" {
    math.root(formula(node.index), formula(node.of))
  } else if kind == "lines" {
    let line(cells) = (cells.map(cell => math.display(formula(cell))).join($&$.body),)
    math.mat(delim: none, row-gap: 0.4em, ..node.rows.map(line))
  } else if kind == "matrix" {
    let mark = $&$.body
    let cell((at, nodes)) = {
      let side = node.columns.at(calc.min(at, node.columns.len() - 1))
      let body = if node.left == none { formula(nodes) } else { math.inline(formula(nodes)) }
      if side == "l" { mark + body } else if side == "r" { body + mark } else { body }
    }
    math.mat(
      delim: (node.left, node.right), row-gap: 0.4em, column-gap: 1em,
      ..node.rows.map(cells => cells.enumerate().map(cell)),
    )
  } else {
    panic("no such node: " + kind)
  }
}

// The nodes in runs, each starting where a line may: before a relation or a sign, or after a comma.
#let pieces(nodes) = {
  let runs = ((),)
  for node in nodes {
    let signs = ("=", "<", ">", "≤", "≥", "≈", "≠", "⟹", "⟺", "+", "−", "×", "⋅")
    let open = runs.last().len() > 0 and runs.last().last() not in (..signs, "(", "[")
    if open and (node in signs or runs.last().last() == ",") { runs.push(()) }
    runs.last().push(node)
  }
  runs
}

// These need a context, since they measure.

#let displayed(body) = equation(block: true, body)
#let width-of(body) = measure(displayed(body)).width

// The content, made smaller if that is what it takes to fit the room and the page.
#let fitted(body, room) = {
  let (width, height) = measure(body)
  let tallest = 0.7 * page.height
  if width <= room and height <= tallest { return body }
  let factor = calc.min(room / calc.max(width, 1pt), tallest / calc.max(height, 1pt))
  scale(factor * 100%, reflow: true, origin: top + left, box(width: width + 0.1pt, body))
}

// A row that is too wide, filled into lines.
#let filled(nodes, room) = {
  let lines = ()
  for piece in pieces(nodes).map(formula) {
    if lines != () and width-of(lines.last() + piece) <= room { lines.last() += piece }
    else if lines == () { lines.push(piece) }
    else { lines.push(h(2em) + nothing + piece) }
  }
  lines
}

// One equation for each row, padded so that the columns line up: to the right and to the left in turn.
#let aligned(rows) = {
  if rows.len() == 1 { return (formula(rows.first().join()),) }
  let rows = rows.map(cells => cells.enumerate().map(((at, nodes)) => {
    let body = if calc.odd(at) { nothing + formula(nodes) } else { formula(nodes) }
    (body: body, width: width-of(body))
  }))
  let widest(at) = calc.max(..rows.map(cells => if at < cells.len() { cells.at(at).width } else { 0pt }))
  rows.map(cells => cells.enumerate().map(((at, cell)) => {
    let pad = h(widest(at) - cell.width)
    if calc.even(at) and cells.len() > 1 { pad + cell.body }
    else if at + 1 < cells.len() { cell.body + pad }
    else { cell.body }
  }).join())
}

// The lines of a display, none wider than the room. It shrinks a little before it gives up its alignment.
#let lines(rows, room) = {
  let bodies = aligned(rows)
  let width = calc.max(..bodies.map(width-of))
  if width * 0.88 <= room {
    let common(body) = if width <= room { displayed(body) } else { box(width: width, displayed(body)) }
    return bodies.map(body => fitted(common(body), room))
  }
  rows.map(cells => filled(cells.join(), room)).join().map(body => fitted(displayed(body), room))
}

// A formula in a sentence. A short one is not broken, and one that is wider than a line gets lines of its own.
#let inline(nodes, room) = {
  let body = equation(formula(nodes))
  let bounded = text.with(top-edge: "bounds", bottom-edge: "bounds")
  let (width, height) = measure(bounded(body))
  let is-large = nodes.len() == 1 and type(nodes.first()) == dictionary and nodes.first().at("name", default: "") == "display"
  if width > room or height > 0.3 * page.height {
    block(stack(spacing: 0.5em, ..lines(((if is-large { nodes.first().of } else { nodes },),), room)))
  } else {
    // Lines move apart for a tall formula, which would otherwise touch its neighbours.
    let spaced = if height > 1.25 * text.size { bounded(body) } else { body }
    if width < room * 0.6 { box(spaced) } else { spaced }
  }
}
