-- Herman's randomized token ring. Each token stays or moves on by the toss of a coin, and two that
-- meet vanish. Three tokens with the gaps a, b and c become one in 4abc/N steps on average.
algorithm { model = "state", daemon = "synchronous", topology = "ring", randomized = true }

assume(#processes % 2 == 1, "the ring needs an odd number of processes")

-- At rest the bits alternate, which leaves one token at the first process.
local bit, walker = {}, processes[1]
for position = 0, #processes - 1 do
  bit[walker], walker = position % 2, walker.successor
end

cell("x", 0, 1, function(p) return bit[p] or 0 end)

local function token(p) return p.x == p.predecessor.x end

rule("toss", token, function(p) p.x = math.random(0, 1) end)

rule("copy",
  function(p) return not token(p) end,
  function(p) p.x = p.predecessor.x end)

legitimate(function() return count(processes, token) == 1 end)

invariant("odd-tokens", function() return count(processes, token) % 2 == 1 end)
