// A Modbus TCP gateway on modbus-serial. Arguments: a port, the file that each request is logged in, and a time.
// Device 1 has the registers below, and is silent on address 205. Device 2 never answers, and any other is not on the bus.
const fs = require("fs");
const ServerTCP = require("modbus-serial/servers/servertcp");
const [port, log, origin] = process.argv.slice(2);

// The bytes of a number in the order that the letters give, with A the highest. A longer number has its words likewise.
function words(write, size, value, order) {
  const bytes = Buffer.alloc(size);
  bytes[write](value);
  if (order === "CDAB" || order === "DCBA") bytes.reverse().swap16();
  if (order === "BADC" || order === "DCBA") bytes.swap16();
  return Array.from({ length: size / 2 }, (_, n) => bytes.readUInt16BE(2 * n));
}

let replies = 0;

function registers() {
  const table = { 0: 8294, 1: 1815, 2: 0xffc4, 3: 0b1000, 6: 77, 7: 0x4d00, 203: 21, 207: 22 };
  const put = (address, ...rest) => words(...rest).forEach((word, n) => (table[address + n] = word));
  ["ABCD", "CDAB", "BADC", "DCBA"].forEach((order, n) => {
    put(100 + 12 * n, "writeFloatBE", 4, 171.3, order);
    put(102 + 12 * n, "writeInt32BE", 4, -1234567, order);
    put(104 + 12 * n, "writeDoubleBE", 8, 171.3, order);
    put(108 + 12 * n, "writeBigUInt64BE", 8, 5000000012345n, order);
  });
  put(300, "writeFloatBE", 4, 150 + (Date.now() / 1000 - Number(origin)) / 10, "ABCD");
  // Its low word is tiny when it is taken for the high one, and differs in each reply.
  [table[302], table[303]] = [1 + (replies++ % 1000), 0x41c0];
  return table;
}

const reader = (kind) => (first, count, device, reply) => {
  fs.appendFileSync(log, `${kind} ${first} ${count}\n`);
  const table = registers();
  const values = Array.from({ length: count }, (_, n) => table[first + n]);
  if (device === 2 || (first <= 205 && first + count > 205)) return;
  if (device !== 1) return reply({ modbusErrorCode: 11 });
  return values.includes(undefined) ? reply({ modbusErrorCode: 2 }) : reply(null, values);
};
const single = (read) => (address, device, reply) => read(address, 1, device, (error, values) => reply(error, values?.[0]));
const written = () => fs.appendFileSync(log, "written\n");

const vector = {
  getMultipleHoldingRegisters: reader("holding"),
  getHoldingRegister: single(reader("holding")),
  getMultipleInputRegisters: reader("input"),
  getInputRegister: single(reader("input")),
  getCoil: (address) => address === 9,
  getDiscreteInput: (address) => address !== 9,
  setRegister: written,
  setCoil: written,
};
new ServerTCP(vector, { host: "127.0.0.1", port: Number(port), unitID: 255 }).on("socketError", () => {});
