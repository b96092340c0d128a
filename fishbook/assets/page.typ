// The look of the book and the reports. It imports no package, so it needs no network.
#let (title, version, book) = (sys.inputs.title, sys.inputs.version, sys.inputs.book == "True")
#let bound = sys.inputs.bound == "True" // an assessment, which brings its cover and contents
#let ink = rgb("#14507a")
#let tones = (note: ink, warning: rgb("#9a6200"), danger: rgb("#c23b00"))

#set document(title: title)
#set page(paper: "us-letter", margin: (x: 1.1in, y: 1in))
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 11pt, lang: "en", region: "gb")
#set par(justify: true)
#set smartquote(enabled: false)
#set figure(numbering: none) // captions carry their numbers already
#show figure: set block(above: 1.4em, below: 1.4em)
#show figure.caption: it => align(left, text(size: 9.5pt, it.body))
#show heading: set text(fill: ink, hyphenate: false)
#show heading: set par(justify: false)
#show heading: set block(above: 1.5em, below: .9em, sticky: true)
#show heading.where(level: 1): set text(size: 21pt)
#show heading.where(level: 1): it => { if book or bound { pagebreak(weak: true) }; it }
#show link: set text(fill: ink)
#show raw.where(block: true): it => {
  set par(justify: false)
  set text(size: 6.9pt) // a line of 100 letters fits
  let fill = if it.lang != none { luma(246) }
  block(width: 100%, inset: 6pt, radius: 2pt, fill: fill, breakable: it.lines.len() > 6, it)
}

#let horizontalrule = line(length: 100%, stroke: .4pt)
// A word that may be wider than its column or the page can break anywhere.
#let long-word(word) = if word.clusters().len() > 40 { word.clusters().map(box).join() } else { word }
#let part(name) = [#metadata(name)<part>]
#let byline(body) = block(above: .7em, below: 1.4em, text(fill: luma(90), body))
#let entry(term, meaning) = par(hanging-indent: 1.5em, justify: false, term + h(.7em) + meaning)
#let work(body) = { set par(hanging-indent: 1.5em, justify: false); body }
#let printed(words) = block(above: .3em, below: .8em, raw(block: true, words))
#let compact(body) = {
  set text(size: 9pt)
  set par(justify: false, leading: .5em, spacing: .8em)
  show heading.where(level: 2): set text(size: 13pt)
  show heading.where(level: 3): set text(size: 11pt)
  show heading.where(level: 3): set block(above: 1.3em, below: .6em)
  body
}
// A lesson's figure follows its code. A tall one goes to the foot of the first page that has room.
#let plot(file, width, floats, alt) = {
  let picture = align(center, image(file, width: width, alt: alt))
  if not floats { return block(width: 100%, above: .8em, picture) }
  let (mark, aside) = (label("plot-" + file), text.with(size: 9.5pt, style: "italic"))
  block(aside[The figure is at the foot of page #context link(mark, str(locate(mark).page())).])
  place(bottom, float: true, block(width: 100%, breakable: false)[
    #metadata(none)#mark
    #picture
    #align(left, aside(alt))
  ])
}
#let cover(name, lines) = page(footer: none, align(center + horizon, {
  set par(justify: false)
  block(below: 2em, text(size: 30pt, fill: ink, hyphenate: false, name))
  text(size: 14pt, lines)
}))
#let listed(depth, mark, name) = context {
  let dots = box(width: 1fr, repeat(gap: 3pt)[.])
  let line = link(mark)[#name #dots #counter(page).at(mark).first()]
  set par(justify: false)
  if depth == 1 { block(above: 1em, below: .55em, strong(line)) } else { block(spacing: .55em, pad(left: 1.2em, line)) }
}
#let signed(body) = block(width: 100%, above: 1.4em, sticky: true, body)
#let signature(body) = block(above: 3em, body)
#let equation(number, body) = layout(size => {
  set math.equation(numbering: if number != "" { _ => number })
  let width = measure({ set math.equation(numbering: none); body }).width
  set text(size: 1em * calc.min(1, (size.width - if number == "" { 0pt } else { 56pt }) / width))
  block(width: 100%, body)
})
#let callout(tone, head, body) = {
  let colour = tones.at(tone)
  block(width: 100%, inset: 9pt, fill: colour.lighten(93%), stroke: (left: 2.5pt + colour))[
    #block(sticky: true, text(fill: colour, weight: "bold", head))
    #body
  ]
}
#let solution(body) = block(width: 100%, inset: (left: 9pt, y: 2pt), stroke: (left: .6pt + ink))[
  #block(sticky: true, text(fill: ink, style: "italic")[Solution])
  #body
]
// A short table stays on one page. A long one breaks, and repeats its heading.
#let tabulated(scale, breaks, caption, body) = block(breakable: breaks, above: 1.4em, below: 1.4em, {
  set text(size: 9.5pt)
  block(sticky: true, width: 100%, below: .8em, caption)
  set par(justify: false)
  set text(size: 9.5pt * scale)
  set table(
    inset: (x: 4.5pt * scale, y: 3.5pt * scale),
    stroke: (x, y) => if y == 0 { (top: .7pt, bottom: .4pt) } else { (bottom: .3pt + luma(215)) },
  )
  show table.cell.where(y: 0): set text(weight: "bold")
  body
})

#if book {
  align(center + horizon)[
    #text(size: 40pt, fill: ink, title) \ #v(.4em)
    #text(size: 16pt)[An executable book of fisheries stock assessment] \ #v(2em)
    Version #version
  ]
  pagebreak()
  text(size: 21pt, fill: ink, weight: "bold")[Contents]
  context for it in query(selector(<part>).or(heading.where(level: 1))) {
    if it.func() == metadata {
      block(above: 1.1em, below: .6em, strong(it.value))
    } else {
      let number = counter(page).at(it.location()).first()
      let dots = box(width: 1fr, repeat(gap: 3pt)[.])
      block(spacing: .6em, link(it.location())[#h(1em)#it.body #dots #number])
    }
  }
}
#set page(footer: context {
  set text(size: 9pt, fill: luma(90))
  let chapters = query(heading.where(level: 1)).filter(it => it.location().page() <= here().page())
  let name = if book and chapters.len() > 0 { chapters.last().body } else { sys.inputs.footer }
  grid(columns: (1fr, auto), gutter: 2em, name)[fishbook #version #h(1.5em) #counter(page).display()]
})

