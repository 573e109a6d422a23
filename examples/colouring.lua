-- Graph colouring. A process that shares its colour with a neighbour takes the least free one.
-- Two neighbours that moved together could clash for ever, so it needs the locally central daemon.
algorithm { model = "state", daemon = "locally-central" }

local function least_free(p, colour_of)
  local taken, colour = {}, 0
  for _, q in ipairs(p.neighbours) do taken[colour_of(q) or -1] = true end
  while taken[colour] do colour = colour + 1 end
  return colour
end

-- At rest: the colouring that the processes get by choosing one after another.
local greedy = {}
local function greedy_colour(p) return greedy[p] end
for _, p in ipairs(processes) do greedy[p] = least_free(p, greedy_colour) end

cell("colour", 0, "degree", greedy_colour)

local function clashes(p)
  return count(p.neighbours, function(q) return q.colour == p.colour end)
end

rule("recolour",
  function(p) return clashes(p) > 0 end,
  function(p) p.colour = least_free(p, function(q) return q.colour end) end)

locally_legitimate(function(p) return clashes(p) == 0 end)

potential(clashes)
