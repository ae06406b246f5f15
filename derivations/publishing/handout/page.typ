// The pages of a handout. All that it says comes from handout.json, as data.

#import "mathematics.typ": fitted, formula as set-formula, inline, lines

#let handout = json("handout.json")
#let size = handout.size * 1pt
#let measure-width = handout.width * size
#let quiet = luma(75)
#let rule = 0.5pt + luma(170)
#let dotted = (bottom: (paint: luma(150), dash: "dotted", thickness: 0.5pt))
#let colours = (proved: rgb("#1d6b41"), cited: rgb("#8f5606"), defined: rgb("#2f5ea8"))
#let tints = (cited: rgb("#fcf5e6"), defined: rgb("#f0f5fc"))

#set document(title: handout.name, author: handout.author, date: datetime.today())
#set text(font: ("New Computer Modern", "Libertinus Serif", "New Computer Modern Math"), size: size, lang: "en")
#set par(spacing: 1em)
#set block(spacing: 1em)
#show math.equation: set text(weight: 400)
#show math.equation.where(block: true): set align(left)
#show math.equation.where(block: true): set block(spacing: 0pt)
#show heading: set text(size: 1.25 * size)
#show heading: set block(above: 2em, below: 0.9em)
#show heading.where(level: 2): set text(size: 1.08 * size)
#show heading.where(level: 2): set block(above: 1.6em)
#set page(
  paper: handout.paper,
  margin: (x: handout.margin * 1mm, y: (handout.margin + 3) * 1mm),
  footer: context align(center, text(0.85em, quiet, counter(page).display())),
)

// A word with no place to break, such as an address, may break anywhere.
#let breakable(words) = words.replace(regex("\S{28,}"), it => it.text.clusters().join("\u{200b}"))

#let sentence(runs, room: measure-width) = for run in runs {
  if type(run) == str { breakable(run) }
  else if run.is == "formula" { context inline(run.of, room) }
  else if run.is == "code" { raw(breakable(run.text)) }
  else if run.is == "break" { linebreak() }
  else { (strong: strong, em: emph).at(run.is)(sentence(run.of, room: room)) }
}

#let display(rows, room) = context for line in lines(rows, room) { block(spacing: 0.75em, line) }

#let blocks(items, room, indent: 1.5 * size) = for item in items {
  let inner = room - 2 * size
  if item.is == "paragraph" { block(sticky: item.leads, sentence(item.of, room: room)) }
  else if item.is == "heading" { block(sticky: true, strong(sentence(item.of, room: room))) }
  else if item.is == "display" { pad(left: indent, display(item.rows, room - indent)) }
  else if item.is == "code" { raw(block: true, breakable(item.text)) }
  else if item.is == "rule" { line(length: 100%, stroke: rule) }
  else if item.is == "quote" { pad(left: 2 * size, blocks(item.of, inner)) }
  else if item.is == "list" {
    let entries = item.of.map(entry => blocks(entry, inner))
    if item.start == none { list(tight: false, ..entries) } else { enum(tight: false, start: item.start, ..entries) }
  } else if item.is == "table" {
    let count = item.rows.first().len()
    let column = calc.max(room / count, 4 * size)
    let cells = item.rows.join().map(cell => sentence(cell, room: column - size))
    let whole = table(columns: count, stroke: rule, ..cells)
    if count * 4 * size > room { context fitted(whole, room) } else { whole }
  } else { panic("no such block: " + item.is) }
}

// Room to write a formula by hand, which takes about twice the space of print.
#let gap(rows, room) = {
  let printed = lines(rows, room).map(measure)
  calc.max(13mm, printed.map(it => (1.5 * it.height + 4mm) * calc.ceil(1.5 * it.width / room)).sum())
}

#let is-tall(body) = measure(body, width: measure-width).height > page.height / 3

#let together(body) = context block(width: 100%, breakable: is-tall(body), body)

#let step(item) = context {
  let (gutter, aside, indent) = (2.5 * size, 0.36 * measure-width, size * int(item.supposed))
  let room = measure-width - gutter - indent - size
  let formula = stack(spacing: 0.6em, ..lines(item.formula, room))
  let is-narrow(run) = type(run) == str or measure(text(0.86em, math.equation(set-formula(run.of)))).width <= aside
  let beside = item.hidden == none and measure(formula).width <= room - aside - size and item.note.all(is-narrow)
  let note = text(0.86em, {
    set par(leading: 0.5em)
    let room = if beside { aside } else { room }
    sentence(item.note, room: room)
    [ ]
    text(0.92em, colours.at(item.status), box(item.mark + " " + item.status) + sentence(item.basis, room: room))
  })
  let number = text(0.9em, quiet, "(" + str(item.number) + ")")
  let body = if beside {
    grid(columns: (gutter, 1fr, aside), align: horizon, number, formula, note)
  } else if item.hidden == none {
    grid(columns: (gutter, 1fr), align: horizon, row-gutter: 0.7em, [], note, number, formula)
  } else {
    let height = calc.max(gap(item.hidden, room), measure(formula).height + 4mm)
    let space = block(width: 100%, height: height, stroke: dotted, inset: (top: 2mm), formula)
    grid(columns: (gutter, 1fr), row-gutter: 0.5em, [], note, pad(top: 2mm, number), space)
  }
  let edge = if item.supposed { (left: 1.5pt + luma(190)) }
  if item.lead != () { block(sticky: true, spacing: 0.7em, emph(sentence(item.lead))) }
  block(
    width: 100%, spacing: 0pt, breakable: is-tall(body),
    inset: (left: 0.5 * size + indent, right: 0.5 * size, y: 0.55em),
    fill: tints.at(item.status, default: none), stroke: edge, body,
  )
}

#let entry(item) = {
  let room = measure-width - 8.5 * size
  let label = text(0.86em, quiet, strong(item.label))
  let side = if item.of.first().is == "display" { horizon } else { top }
  let body = grid(columns: (6.5 * size, 1fr), align: side, pad(top: 0.1em, label), blocks(item.of, room, indent: 0pt))
  together(body)
}

#let derivation(item) = {
  heading(level: 1, sentence(item.title))
  blocks(item.assumed, measure-width)
  item.steps.map(step).join()
  block(width: 100%, stroke: (left: 1.5pt + luma(90)), inset: (x: size, y: 0.3em), above: 1em, item.entries.map(entry).join())
}

#let exercise(item) = {
  heading(level: 2, str(item.number) + ". " + sentence(item.title))
  block(sticky: true, above: 0pt, text(0.86em, quiet, breakable(item.about)))
  together(blocks(item.question, measure-width))
  for (label, body) in item.more {
    together(block(stroke: (left: 1.5pt + luma(190)), inset: (left: size, y: 0.3em), {
      block(sticky: true, text(0.86em, quiet, strong(label)))
      blocks(body, measure-width - size)
    }))
  }
  for _ in range(item.lines) {
    block(width: 100%, height: 11mm, spacing: 0pt, stroke: dotted)
  }
}

#if handout.title != () {
  block(below: 1.5em, text(1.75em, strong(sentence(handout.title))))
}
#if handout.author != "" { block(breakable(handout.author)) }
#if handout.derivations.len() > 5 {
  outline(title: none, depth: 1)
  pagebreak()
}
#handout.derivations.map(derivation).join()
#if handout.derivations != () and handout.exercises != () { heading(level: 1, "Exercises") }
#handout.exercises.map(exercise).join()
