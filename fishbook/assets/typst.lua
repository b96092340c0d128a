-- Turns the HTML of flatten.py into calls to the functions of page.typ.
local function block(code) return pandoc.RawBlock('typst', code) end
local function inline(code) return pandoc.RawInline('typst', code) end
local function quoted(text) return '"' .. text:gsub('[\\"]', '\\%0') .. '"' end
local function anchor(id) return id ~= '' and ('#metadata(none)<' .. id .. '>') or '' end

local function wrapped(opening, content)
  local blocks = pandoc.List({ block(opening .. '[') })
  blocks:extend(content)
  blocks:insert(block(']'))
  return blocks
end

-- Any word with punctuation goes as a string, in which Typst finds no list, heading or dash.
function Str(word)
  if #word.text > 40 then return inline('#long-word(' .. quoted(word.text) .. ');') end
  if not word.text:match('^%w+,?$') then return inline('#' .. quoted(word.text) .. ';') end
end

function CodeBlock(code)
  local text = quoted(code.text):gsub('\n', '\\n')
  if code.classes[1] == 'printed' then return block('#printed(' .. text .. ')') end
  return block('#raw(block: true, lang: ' .. quoted(code.classes[1] or 'text') .. ', ' .. text .. ')')
end

function Span(span)
  if span.classes:includes('tex') then return pandoc.Math('InlineMath', span.attributes.tex) end
  if span.identifier ~= '' then span.content:insert(1, inline(anchor(span.identifier))) end
  return span.content
end

function Div(div)
  local content, class = div.content, div.classes[1]
  if class == 'tex' then
    local opening = anchor(div.identifier) .. '#equation(' .. quoted(div.attributes.number or '') .. ')['
    return pandoc.Plain({ inline(opening), pandoc.Math('DisplayMath', div.attributes.tex), inline(']') })
  elseif class == 'part' then
    return block('#part(' .. quoted(div.attributes.words) .. ')')
  elseif class == 'box' then
    content:insert(2, block(']['))
    content = wrapped('#callout(' .. quoted(div.attributes.tone) .. ')', content)
  elseif class == 'cover' then
    content[1] = pandoc.Plain(content[1].content)
    content:insert(2, block(']['))
    content = wrapped('#cover', content)
  elseif class == 'listed' then
    local to
    div:walk({ Link = function(found) to = found end })
    local opening = ('#listed(%s, <%s>)'):format(div.attributes.depth, to.target:sub(2))
    content = wrapped(opening, { pandoc.Plain(to.content) })
  elseif class == 'citation' then
    content = wrapped('#work', content)
  elseif class == 'plot' then
    local image
    div:walk({ Image = function(found) image = found end })
    local alt = quoted(div.attributes.words)
    return block(('#plot(%s, %sin, %s, %s)'):format(quoted(image.src), div.attributes.inches, div.attributes.floats, alt))
  elseif class == 'solution' or class == 'compact' or class == 'byline' or class == 'signed' or class == 'signature' then
    content = wrapped('#' .. class, content)
  end
  if div.identifier ~= '' then content:insert(1, block(anchor(div.identifier))) end
  return content
end

-- A term runs into the first paragraph of its meaning.
function DefinitionList(list)
  local blocks = pandoc.List()
  for _, item in ipairs(list.content) do
    local meaning = pandoc.List(item[2][1] or {})
    local line = pandoc.List({ inline('#entry['), pandoc.Strong(item[1]), inline('][') })
    if meaning[1] and (meaning[1].t == 'Para' or meaning[1].t == 'Plain') then
      line:extend(meaning:remove(1).content)
    end
    line:insert(inline(']'))
    blocks:insert(pandoc.Para(line))
    if #meaning > 0 then blocks:extend(wrapped('#pad(left: 1.5em)', meaning)) end
  end
  return blocks
end

function Table(grid)
  local content = pandoc.List(grid.caption.long)
  local opening = '#tabulated(' .. grid.attributes.scale .. ', ' .. grid.attributes.breaks .. ')'
  grid.caption.long = {}
  grid.classes:insert('typst:no-figure')
  for column, spec in ipairs(grid.colspecs) do
    local side = grid.head.rows[1] and grid.head.rows[1].cells[column].alignment
    grid.colspecs[column] = { side == 'AlignRight' and side or 'AlignLeft', spec[2] }
  end
  content:extend({ block(']['), grid })
  return wrapped(opening, content)
end

-- A label inside a heading's markup would end the heading, so it goes after.
function Header(heading)
  local anchors, words = pandoc.List(), pandoc.List()
  for _, piece in ipairs(heading.content) do
    local is_anchor = piece.t == 'RawInline' and piece.text:match('^#metadata')
    if is_anchor then anchors:insert(piece) else words:insert(piece) end
  end
  heading.content = words
  return { heading, pandoc.Plain(anchors) }
end
