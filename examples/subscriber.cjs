// Prints fetal beats until a stream ends.
//
//     npm install --prefix examples
//     node examples/subscriber.cjs [ENDPOINT]

const { Subscriber } = require("zeromq");

async function main() {
  const socket = new Subscriber();
  socket.subscribe("beat/", "end/");
  socket.connect(process.argv[2] ?? "tcp://127.0.0.1:5556");
  for await (const [, header] of socket) {
    const event = JSON.parse(header);
    if (event.type === "end") break;
    if (event.heart === "fetal") console.log(event.stream, event.t);
  }
  socket.close();
}

main();
