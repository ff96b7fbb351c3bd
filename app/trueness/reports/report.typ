#let report = json(bytes(sys.inputs.report))
#let tones = (good: rgb("#009e73"), neutral: rgb("#0072b2"), doubt: rgb("#e69f00"), bad: rgb("#d55e00"))
#let quiet(body) = text(size: 8.5pt, fill: luma(80), body)

#set document(title: report.title)
#set page(paper: "a4", margin: 2cm, numbering: "1 / 1")
#set text(size: 10pt)
#show heading: set text(size: 11.5pt)

#text(fill: luma(80), report.title)

#for statement in report.headline {
  let colour = tones.at(statement.tone)
  block(width: 100%, inset: 9pt, fill: colour.lighten(92%), stroke: (left: 3pt + colour), text(size: 12pt, weight: "bold", statement.text))
}

#if report.figures.len() > 0 {
  grid(
    columns: (1fr,) * report.figures.len(),
    inset: 7pt,
    stroke: 0.5pt + luma(215),
    ..report.figures.map(figure => [#figure.label \ #text(size: 13pt, weight: "bold", figure.value) \ #quiet(figure.note)]),
  )
}

#for warning in report.warnings {
  block(width: 100%, inset: 6pt, spacing: 5pt, fill: tones.doubt.lighten(90%))[*Warning.* #warning]
}

#for section in report.sections {
  block(above: 16pt, breakable: section.kind == "listing" and section.rows.len() > 20, {
    heading(section.title)
    if section.kind == "chart" {
      image(bytes(section.svg), format: "svg", width: 88%)
    } else if section.kind == "listing" {
      set text(size: 9pt)
      table(
        columns: section.header.len(),
        align: (column, _) => if column in section.numeric { right } else { left },
        stroke: (_, _) => (bottom: 0.5pt + luma(215)),
        table.header(..section.header.map(strong)),
        ..section.rows.flatten(),
      )
    } else {
      par(section.text)
      if section.code != "" { raw(section.code, block: true) }
    }
    if section.at("caption", default: "") != "" { block(quiet(section.caption)) }
  })
}
