-- A core system around the repair timer. Each process finds its distance from the first process.
-- After a fault the estimates `dist` are wrong for a while, so a process copies its estimate to its
-- output `out` only when the timer says that they have had time to settle.
algorithm { model = "core" }

local D = param("D", diameter, 1)
-- Long enough that the outputs are published T - 7D rounds after a reset, as Requirement 4 asks.
param("T", 24 * D)

-- The true distances, by breadth-first search.
local distance, queue = { [processes[1]] = 0 }, { processes[1] }
for _, p in ipairs(queue) do
  for _, q in ipairs(p.neighbours) do
    if not distance[q] then
      distance[q] = math.min(distance[p] + 1, D)
      table.insert(queue, q)
    end
  end
end
local function true_distance(p) return distance[p] end

cell("out", 0, D, true_distance)
cell("dist", 0, D, true_distance)
field("dist", "heard")
-- What each neighbour said in the last cycle, so that any change shows, as Requirement 2 asks.
link_cell("was", 0, D, function(_, link) return distance[link.neighbour] end)

local function estimate(p)
  return p.index == 0 and 0 or math.min(least(p.links, "heard") + 1, D)
end

local function is_stale(p)
  return p.dist ~= estimate(p) or any(p.links, function(link) return link.was ~= link.heard end)
end

detect(function(p) return is_stale(p) or p.out ~= p.dist end)

rule("estimate", is_stale, function(p)
  p.dist = estimate(p)
  for _, link in ipairs(p.links) do link.was = link.heard end
end)

rule("publish",
  function(p) return p.clock >= 5 * D and p.out ~= p.dist end,
  function(p) p.out = p.dist end)

outputs({ "out" }, function()
  return all(processes, function(p) return p.out == distance[p] end)
end)

locally_legitimate(function(p)
  return p.out == distance[p] and p.dist == distance[p] and all(p.links, function(link)
    return link.heard == distance[link.neighbour] and link.was == link.heard and link.reg.dist == p.dist
  end)
end)
