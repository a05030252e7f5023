-- For wrk: posts the lines of a file in turn, and prints the totals as JSON. Arguments: the file, and a pause in ms.
local requests = {}
local sent = 0

function init(args)
  for body in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, { ["Content-Type"] = "application/json" }, body)
  end
  local pause = tonumber(args[2])
  if pause > 0 then
    delay = function() return math.random(math.floor(pause / 2), math.ceil(3 * pause / 2)) end
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    '{"requests":%d,"refused":%d,"broken":%d,"slow":%d,"seconds":%f,"medianMs":%.1f,"p99Ms":%.1f}\n',
    summary.requests, errors.status, errors.connect + errors.read + errors.write, errors.timeout,
    summary.duration / 1e6, latency:percentile(50) / 1000, latency:percentile(99) / 1000))
end
