-- A core system around the repair timer. Each process finds its distance from the first process.
-- After a fault the estimates `dist` are wrong for a while, so a process copies its estimate to its
-- output `out` only when the timer says that they have had time to settle.
algorithm { model = "core" }

local D = param("D", diameter, 1)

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

local function estimate(p)
  return p.index == 0 and 0 or math.min(least(p.links, "heard") + 1, D)
end

detect(function(p) return p.dist ~= estimate(p) or p.out ~= p.dist end)

rule("estimate",
  function(p) return p.dist ~= estimate(p) end,
  function(p) p.dist = estimate(p) end)

rule("publish",
  function(p) return p.clock >= 5 * D and p.out ~= p.dist end,
  function(p) p.out = p.dist end)

outputs({ "out" }, function()
  return all(processes, function(p) return p.out == distance[p] end)
end)

locally_legitimate(function(p)
  return p.out == distance[p] and p.dist == distance[p] and all(p.links, function(link)
    return link.heard == distance[link.neighbour] and link.reg.dist == p.dist
  end)
end)
