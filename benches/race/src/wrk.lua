-- Sends the bytes given as the first argument, and sums the run up on one line.

local wire

function init(arguments)
  wire = arguments[1]
end

function request()
  return wire
end

function done(summary, latency)
  local failures = 0
  for _, count in pairs(summary.errors) do
    failures = failures + count
  end
  print(string.format("result %d %d %d %d",
    summary.requests, failures, summary.duration, latency:percentile(99)))
end
