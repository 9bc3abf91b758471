// Reads a JSON list of values, and prints a list of their query strings in the given array format.
import { json } from "node:stream/consumers";
import qs from "qs";

const arrayFormat = process.argv[2] as qs.IStringifyOptions["arrayFormat"];
const values = (await json(process.stdin)) as unknown[];
console.log(JSON.stringify(values.map((value) => qs.stringify(value, { arrayFormat }))));
