-- A self-stabilizing algorithm in the state model: every process comes to hold the greatest value.
-- The whole interface is in docs/scripts.md.

-- In each step a daemon picks some enabled processes, which read the same state and move together.
-- Further options: daemon = "central", topology = "ring", randomized = true.
algorithm { model = "state" }

-- A parameter and its default. Set it with --param top=20.
local top = param("top", 9)

-- A cell of every process: its name, its least and greatest values, and its value at rest.
-- A fault may set it to anything in that range. Cells are the only state that a script can keep.
cell("value", 0, top, 0)

-- A rule is a name, a guard and an action. Both may read p and p.neighbours; the action sets cells of p.
-- A process is enabled when a guard holds, and then takes the first such rule.
rule("raise",
  function(p) return greatest(p.neighbours, "value") > p.value end,
  function(p) p.value = greatest(p.neighbours, "value") end)

-- A run ends at the first legitimate state after its last fault.
legitimate(function() return least(processes, "value") == greatest(processes, "value") end)

-- Optional: `phaselab verify` judges an invariant in every state of a trace.
invariant("some-process-waits", function()
  return any(processes, function(p) return greatest(p.neighbours, "value") <= p.value end)
end)

-- Optional: each process's share of what is left to do. The greedy scheduler keeps the sum high.
potential(function(p) return top - p.value end)
