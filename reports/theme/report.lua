-- Numbers, cross-references and lays out a report. Pandoc and Quarto both run this filter on
-- the document as it was read, so both give the same numbers and the same pages.

-- Both renderers work in the folder that holds the source.
local function part(name) return dofile("theme/" .. name .. ".lua") end

local NAMES = { fig = "Figure", tbl = "Table", eq = "Equation", sec = "Section" }

local targets = {} -- by label: { kind, anchor, number, name }
local listed = { sec = pandoc.List(), fig = pandoc.List(), tbl = pandoc.List() }

local function kind_of(label)
  local kind = label:match("^(%a+)%-")
  return NAMES[kind] and kind
end

local function images_in(block)
  local images = pandoc.List()
  block:walk({
    Image = function(image)
      local alt = image.attributes["fig-alt"] or pandoc.utils.stringify(image.caption)
      images:insert({ src = image.src, alt = alt, width = image.attributes.width, element = image })
    end,
  })
  return images
end

-- Rewrite `![caption](file){#fig-x}` and `: caption {#tbl-x}` as divs, the one form used below.
local as_divs = {
  Figure = function(figure)
    local image = images_in(figure)[1].element
    local label = figure.identifier ~= "" and figure.identifier or image.identifier
    local caption = pandoc.utils.blocks_to_inlines(figure.caption.long)
    image.identifier = ""
    if kind_of(label) ~= "fig" then return { pandoc.Para({ image }), pandoc.Para(caption) } end
    return pandoc.Div({ pandoc.Para({ image }), pandoc.Para(caption) }, { id = label })
  end,
  Table = function(grid)
    local caption = pandoc.utils.blocks_to_inlines(grid.caption.long)
    local label = #caption > 0 and (caption[#caption].text or ""):match("^{#(tbl%-.+)}$")
    if label then caption:remove() else label = grid.identifier end
    if kind_of(label) ~= "tbl" then return nil end
    grid.identifier, grid.caption = "", { long = {} }
    return pandoc.Div({ grid, pandoc.Para(caption) }, { id = label })
  end,
}

local function numbering(by_chapter)
  local sections, appendices, prefix, counts = { 0, 0, 0 }, 0, "", {}
  local top = ""

  local function add(kind, label)
    counts[kind] = (counts[kind] or 0) + 1
    local number = prefix .. counts[kind]
    -- A new anchor keeps Quarto from numbering the same thing again.
    local anchor = NAMES[kind]:lower() .. label:sub(#kind + 1)
    targets[label] = { kind = kind, anchor = anchor, number = number, name = NAMES[kind] }
    return targets[label]
  end

  local function heading(header)
    local level, name, number = header.level, "Section", nil
    if level == 1 and header.classes:includes("unnumbered") then
      top = nil
    elseif level == 1 and header.classes:includes("lettered") then
      appendices = appendices + 1
      top = string.rep(string.char(65 + (appendices - 1) % 26), (appendices + 25) // 26)
      name, prefix, counts = "Appendix", top .. ".", {}
    elseif level == 1 then
      sections[1] = sections[1] + 1
      top = tostring(sections[1])
      if by_chapter then name, prefix, counts = "Chapter", top .. ".", {} end
    end
    for deeper = level + 1, 3 do sections[deeper] = 0 end
    if top and level <= 3 and not header.classes:includes("unnumbered") then
      if level > 1 then sections[level] = sections[level] + 1 end
      number = table.concat({ top, sections[2], sections[3] }, ".", 1, level)
    end
    local target = {
      kind = "sec", anchor = header.identifier, number = number, name = name,
      level = level, title = header.content:clone(),
    }
    targets[header.identifier] = target
    if level <= 2 and (number or level == 1) and not header.classes:includes("unlisted") then
      listed.sec:insert(target)
    end
    return header
  end

  local function equations(inlines)
    for i = #inlines - 2, 1, -1 do
      local label = inlines[i].t == "Math" and (inlines[i + 2].text or ""):match("^{#(eq%-.+)}$")
      if label then
        inlines[i] = pandoc.Span({ inlines[i] }, { id = label })
        inlines:remove(i + 1)
        inlines:remove(i + 1)
      end
    end
    return inlines
  end

  return { Inlines = equations }, {
    traverse = "topdown",
    Header = heading,
    Span = function(span)
      if kind_of(span.identifier) == "eq" then add("eq", span.identifier) end
    end,
    Div = function(div)
      local kind = kind_of(div.identifier)
      if kind == "fig" or kind == "tbl" then listed[kind]:insert(add(kind, div.identifier)) end
    end,
  }
end

local function link_to(citation)
  local target = targets[citation.id] or error("unresolved reference @" .. citation.id)
  local text = target.title
  if target.number then
    local bare = citation.mode == "SuppressAuthor"
    text = { pandoc.Str(bare and target.number or target.name .. "\u{a0}" .. target.number) }
  end
  local before = #citation.prefix > 0 and citation.prefix .. { pandoc.Space() } or pandoc.Inlines({})
  return before .. { pandoc.Link(text, "#" .. target.anchor, "", { class = "xref" }) } .. citation.suffix
end

-- Pandoc reads `@fig-x [@author]` as one group, so a group may hold both kinds.
local function cross_reference(cite)
  local links, sources = pandoc.Inlines({}), pandoc.List()
  for _, citation in ipairs(cite.citations) do
    if kind_of(citation.id) then
      if #links > 0 then links:extend({ pandoc.Str(","), pandoc.Space() }) end
      links:extend(link_to(citation))
    else
      sources:insert(citation)
    end
  end
  if #links == 0 then return nil end
  return #sources > 0 and links .. { pandoc.Space(), pandoc.Cite({}, sources) } or links
end

local function cite_sources(doc)
  doc = pandoc.utils.citeproc(doc)
  doc.meta.bibliography = nil
  return doc:walk({
    Cite = function(cite) return cite.content end,
    Div = function(div)
      if div.identifier == "refs" then return pandoc.Div(div.content, { class = "sources" }) end
    end,
  })
end

-- What the lists of figures and tables show of a caption.
local function first_sentence(caption)
  local short = pandoc.Inlines({})
  local plain = caption:walk({ Link = function(link) return link.content end, Note = function() return {} end })
  for i, inline in ipairs(plain) do
    local after = plain[i + 2] and pandoc.utils.stringify(plain[i + 2]) or "A"
    if inline.t == "Str" and inline.text:match("%.$") and after:match("^%u") then
      short:insert(pandoc.Str(inline.text:sub(1, -2)))
      break
    end
    short:insert(inline)
  end
  return short
end

local function lay_out(layout, meta)
  local widths = part("widths")
  local floats = {
    Span = function(span)
      if kind_of(span.identifier) == "eq" then
        return layout.equation(targets[span.identifier], span.content[1])
      end
    end,
    Table = function(grid) return layout.table(grid, widths(grid)) end,
    Div = function(div)
      local kind = kind_of(div.identifier)
      if div.classes:includes("summary-figure") then
        return layout.summary_figure(div.content[#div.content].content, images_in(div)[1])
      end
      if kind ~= "fig" and kind ~= "tbl" then return nil end
      local target, caption = targets[div.identifier], div.content:remove().content
      target.title = first_sentence(caption)
      if kind == "tbl" then return layout.table_float(target, caption, div) end
      return layout.figure(target, caption, images_in(div))
    end,
  }
  local lists = { contents = listed.sec, ["list-of-figures"] = listed.fig, ["list-of-tables"] = listed.tbl }
  local rest = {
    Header = function(header) return layout.heading(header, targets[header.identifier]) end,
    Div = function(div)
      local class = div.classes[1]
      if lists[class] then return layout.list(class, lists[class]) end
      if class == "cover" then return layout.cover(div, meta) end
      return layout.block(div, class)
    end,
  }
  return floats, rest
end

function Pandoc(doc)
  local layout = part(FORMAT:match("^html") or FORMAT:match("^typst") or "docx")
  local equations, numbers = numbering(doc.meta["number-by-chapter"])
  doc = doc:walk(as_divs):walk(equations):walk(numbers):walk({ Cite = cross_reference })
  doc = cite_sources(doc)
  local floats, rest = lay_out(layout, doc.meta)
  doc.blocks = doc.blocks:walk(floats):walk(rest)
  if layout.finish then layout.finish(doc, listed.sec) end
  return doc
end
