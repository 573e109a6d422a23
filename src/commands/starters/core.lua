-- A core system around the repair timer: every process comes to hold the greatest value, and shows it
-- only once the timer says that it has had time to spread. The whole interface is in docs/scripts.md.

-- A cycle is: the reads, detect, the timer's two steps, the rules, the writes.
algorithm { model = "core" }

-- Parameters and their defaults. D bounds the diameter, and the clocks stop at T.
-- The paper requires the core to be legitimate within T - 7D rounds of a reset, and `verify` checks that.
local D = param("D", diameter, 1)
param("T", 20 * D)
local top = param("top", 9)

-- Cells of every process: the name, the least and greatest values, and the value at rest.
-- A fault may set them to anything in that range. Cells are the only state that a script can keep.
cell("out", 0, top, 0)
cell("value", 0, top, 0)

-- Each register carries the cell `value`, and the neighbour reads that into its link's image `heard`.
field("value", "heard")

-- Asked while the clock is above T - D. When it holds, the timer starts again from this process.
detect(function(p)
  return p.out ~= p.value or any(p.links, function(link) return link.heard ~= p.value end)
end)

-- A rule is a name, a guard and an action. The first whose guard holds is taken. It may read p.clock.
rule("raise",
  function(p) return greatest(p.links, "heard") > p.value end,
  function(p) p.value = greatest(p.links, "heard") end)

rule("show",
  function(p) return p.clock >= 2 * D and p.out ~= p.value end,
  function(p) p.out = p.value end)

-- Optional: a run reports when these cells were repaired, and how far their changes spread.
outputs({ "out" }, function() return least(processes, "out") == greatest(processes, "out") end)

-- A run ends when every clock is back at T, and this holds of every process.
locally_legitimate(function(p)
  return p.out == p.value and all(p.links, function(link)
    return link.neighbour.value == p.value and link.heard == p.value and link.reg.value == p.value
  end)
end)
