-- Herman's repair timer: Figure 1 of Phase Clocks for Transient Fault Repair.
-- Change a guard, and `phaselab verify` judges the result against the paper's claims.
algorithm { model = "register", variant_of = "repair-timer" }

local D = param("D", diameter, 1)
local T = param("T", 11 * D, 1)
local W = 3 * D + 1

cell("clock", 0, T, T)
cell("w", 0, W, W)

-- S7 writes each of these to a register, and the neighbour's S1 reads it into the image named second.
field("clock", "x")
field("w", "y")
field("x", "r")
field("y", "s")

local function cEcho(p)
  local clock, links = p.clock, p.links
  return least(links, "r") == clock and greatest(links, "r") == clock
end

local function wEcho(p)
  local w, links = p.w, p.links
  return least(links, "s") == w and greatest(links, "s") == w
end

local function cMin(p) return least(p.links, "x") end
local function wMin(p) return least(p.links, "y") end
local function wBig(p) return p.w >= W or p.w >= p.clock end
local function wBigr(p) return p.w >= W or p.w > p.clock end

local function gap(p)
  local clock, links = p.clock, p.links
  return least(links, "x") < clock - 1 or greatest(links, "x") > clock + 1
end

rule("S2",
  function(p) return wEcho(p) or wMin(p) < p.w end,
  function(p) p.w = 1 + math.min(p.w, wMin(p), 3 * D) end)

next_stage()

rule("S3",
  function(p) return p.clock < T and cEcho(p) and not gap(p) and wBigr(p) and p.clock <= cMin(p) end,
  function(p) p.clock = p.clock + 1 end)
rule("S4",
  function(p) return p.clock > T - D and gap(p) end,
  function(p) p.clock, p.w = 0, 0 end)
rule("S5",
  function(p) return p.clock <= T - D and not wBig(p) and gap(p) end,
  function(p) p.clock = p.w end)
rule("S6",
  function(p) return p.clock <= T - D and cEcho(p) and gap(p) and wBigr(p) and p.clock <= cMin(p) end,
  function(p) p.clock = p.clock + 1 end)

-- Timer-final: every copy of a clock is T, and every copy of a w is 3D+1.
local function final(link)
  local reg = link.reg
  return link.x == T and link.y == W and link.r == T and link.s == W
    and reg.clock == T and reg.w == W and reg.x == T and reg.y == W
end

locally_legitimate(function(p) return p.clock == T and p.w == W and all(p.links, final) end)

-- How far the variables still have to climb, for the greedy scheduler.
potential(function(p) return (T - p.clock) + (W - p.w) end)
