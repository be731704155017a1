// Prints each Sparkplug B payload of the JSON list in its argument, as a line of hexadecimal.
const sparkplug = require("sparkplug-payload").get("spBv1.0");
for (const payload of JSON.parse(process.argv[2])) {
  if (payload.body) payload.body = Buffer.from(payload.body);
  console.log(Buffer.from(sparkplug.encodePayload(payload)).toString("hex"));
}
