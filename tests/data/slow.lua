-- Never legitimate, and every move is as slow as the instruction limit lets it be.
algorithm { model = "state" }

cell("x", 0, 9)

rule("spin",
  function() return true end,
  function(p)
    local sum = 0
    for i = 1, 100000 do sum = sum + i end
    p.x = (p.x + sum) % 10
  end)

legitimate(function() return false end)
