// Makes calls with Node's `fetch` or `http2`, and prints what arrived. `clients.py` describes both.
import { once } from "node:events";
import http2 from "node:http2";
import { setTimeout as sleep } from "node:timers/promises";

interface Call {
  method: string;
  path: string;
  pieces: number;
  piece_size: number;
  write_pause: number;
  slow_bytes: number;
  read_rate: number;
}

interface Outcome {
  status: number | null;
  start: string;
  length: number;
  error: string | null;
}

type Send = (call: Call, outcome: Outcome) => Promise<void>;

async function* upload(call: Call): AsyncGenerator<Uint8Array> {
  for (let count = 0; count < call.pieces; count++) {
    if (call.write_pause) await sleep(call.write_pause * 1000);
    yield Buffer.alloc(call.piece_size, "x");
  }
}

async function read(chunks: AsyncIterable<Uint8Array>, call: Call, outcome: Outcome): Promise<void> {
  for await (const chunk of chunks) {
    outcome.start += Buffer.from(chunk.subarray(0, 20 - outcome.start.length)).toString("latin1");
    outcome.length += chunk.length;
    if (outcome.length < call.slow_bytes) await sleep((chunk.length / call.read_rate) * 1000);
  }
}

function withFetch(url: string): Send {
  return async (call, outcome) => {
    const body = call.pieces > 1 ? upload(call) : call.pieces ? Buffer.alloc(call.piece_size, "x") : null;
    const response = await fetch(url + call.path, { method: call.method, body, duplex: "half" });
    outcome.status = response.status;
    if (response.body) await read(response.body, call, outcome);
  };
}

async function write(stream: http2.ClientHttp2Stream, call: Call): Promise<void> {
  for await (const piece of upload(call)) {
    if (stream.closed) return;
    // Waiting for each piece makes it a frame of its own.
    await new Promise((resolve) => stream.write(piece, resolve));
  }
  stream.end();
}

function withHttp2(url: string): Send {
  // The default of 10 MB counts the uploads that wait to be sent.
  const session = http2.connect(url, { maxSessionMemory: 100 });
  // Each stream reports the error too.
  session.on("error", () => {});
  return async (call, outcome) => {
    const stream = session.request({ ":method": call.method, ":path": call.path });
    void write(stream, call);
    const [headers] = await once(stream, "response");
    outcome.status = headers[":status"];
    await read(stream, call, outcome);
    if (stream.rstCode) throw new Error(`reset with code ${stream.rstCode}`);
  };
}

const [library, url, order, json] = process.argv.slice(2);
const calls: Call[] = JSON.parse(json);
const send = library === "fetch" ? withFetch(url) : withHttp2(url);

async function attempt(call: Call): Promise<Outcome> {
  const outcome: Outcome = { status: null, start: "", length: 0, error: null };
  await send(call, outcome).catch((error: Error) => (outcome.error = `${error} ${error.cause ?? ""}`));
  return outcome;
}

const outcomes: Promise<Outcome>[] = [];
for (const call of calls) {
  outcomes.push(attempt(call));
  if (order === "in-turn") await outcomes.at(-1);
}
process.stdout.write(JSON.stringify(await Promise.all(outcomes)), () => process.exit());
