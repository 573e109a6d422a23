-- A self-stabilizing algorithm in the register model: every process comes to hold the greatest value.
-- The whole interface is in docs/scripts.md.

-- A process repeats a cycle: read each neighbour's register, try the rules, write each register.
-- Each read, each write and each stage of rules is one step.
algorithm { model = "register" }

-- A parameter and its default. Set it with --param top=20.
local top = param("top", 9)

-- A cell of every process: its name, its least and greatest values, and its value at rest.
-- A fault may set it to anything in that range. Cells are the only state that a script can keep.
cell("value", 0, top, 0)

-- Each register carries the cell `value`, and the neighbour reads that into its link's image `heard`.
field("value", "heard")

-- A rule is a name, a guard and an action. Both may read p and p.links; the action sets cells of p.
-- The first rule whose guard holds is taken. Rules after next_stage() get a step of their own.
rule("raise",
  function(p) return greatest(p.links, "heard") > p.value end,
  function(p) p.value = greatest(p.links, "heard") end)

-- A run ends at the first state after its last fault in which this holds of every process.
locally_legitimate(function(p)
  return all(p.links, function(link)
    return link.neighbour.value == p.value and link.heard == p.value and link.reg.value == p.value
  end)
end)

-- Optional: each process's share of what is left to do. The greedy scheduler keeps the sum high.
potential(function(p) return top - p.value end)
