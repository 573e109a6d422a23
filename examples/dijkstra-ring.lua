-- Dijkstra's K-state token ring. A process holds a token while it is enabled.
algorithm { model = "state", topology = "ring" }

local K = param("K", #processes, 1)

cell("x", 0, K - 1)

local function token(p)
  return (p.x == p.predecessor.x) == (p.index == 0)
end

rule("advance",
  function(p) return p.index == 0 and token(p) end,
  function(p) p.x = (p.x + 1) % K end)

rule("copy",
  function(p) return p.index > 0 and token(p) end,
  function(p) p.x = p.predecessor.x end)

legitimate(function() return count(processes, token) == 1 end)

invariant("some-token", function() return any(processes, token) end)
