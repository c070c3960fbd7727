// A zip archive with no compression, as PKWARE's APPNOTE lays it out.
const TABLE = Uint32Array.from({ length: 256 }, (_none, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit += 1) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});
const crc32 = (bytes) => ~bytes.reduce((crc, byte) => (crc >>> 8) ^ TABLE[(crc ^ byte) & 255], -1);
const two = (value) => [value & 255, (value >>> 8) & 255];
const four = (value) => [...two(value), ...two(value >>> 16)];
const FIRST_DAY = 0x21;

/** From pairs of a plain name and its bytes. */
export function zip(files) {
  const body = [];
  const index = [];
  let offset = 0;
  for (const [path, data] of files) {
    const name = new TextEncoder().encode(path);
    const shared = [...two(20), ...four(0), ...two(0), ...two(FIRST_DAY), ...four(crc32(data)), ...four(data.length), ...four(data.length), ...two(name.length), ...two(0)];
    const head = Uint8Array.of(...four(0x04034b50), ...shared, ...name);
    index.push(Uint8Array.of(...four(0x02014b50), ...two(20), ...shared, ...two(0), ...four(0), ...four(0), ...four(offset), ...name));
    body.push(head, data);
    offset += head.length + data.length;
  }
  const size = index.reduce((sum, entry) => sum + entry.length, 0);
  const end = Uint8Array.of(...four(0x06054b50), ...four(0), ...two(files.length), ...two(files.length), ...four(size), ...four(offset), ...two(0));
  return new Blob([...body, ...index, end], { type: "application/zip" });
}
