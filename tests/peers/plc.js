// A small PLC on node-opcua, with no security. Arguments: a port, a folder for its certificates, and its ways as JSON.
const opcua = require("node-opcua");
const [port, folder, json] = process.argv.slice(2);
const ways = JSON.parse(json);

(async () => {
  const server = new opcua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    securityModes: [opcua.MessageSecurityMode.None],
    securityPolicies: [opcua.SecurityPolicy.None],
    serverCertificateManager: new opcua.OPCUACertificateManager({ rootFolder: `${folder}/server` }),
    userCertificateManager: new opcua.OPCUACertificateManager({ rootFolder: `${folder}/users` }),
    serverCapabilities: ways.capabilities,
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const plant = space.registerNamespace("urn:plant");
  const place = (name) => ({ organizedBy: space.rootFolder.objects, browseName: name, nodeId: `s=${name}` });
  const set = (variable, dataType, value, more) => variable.setValueFromSource({ dataType, value, ...more });

  for (let n = 0; n < 60; n++) set(plant.addVariable({ ...place(`o2.${n}`), dataType: "Double" }), "Double", 2 + n / 100);
  const fahrenheit = { engineeringUnits: opcua.standardUnits.degree_fahrenheit, engineeringUnitsRange: { low: 0, high: 900 } };
  set(plant.addAnalogDataItem({ ...place("flue"), dataType: "Double", ...fahrenheit }), "Double", 392);
  const array = plant.addVariable({ ...place("inputs"), dataType: "Int16", valueRank: 1 });
  set(array, "Int16", [5, 1850], { arrayType: opcua.VariantArrayType.Array });

  // It refuses more than `refusesOver` items without having said so, and takes `msPerItem` for each.
  const create = server._on_CreateMonitoredItemsRequest.bind(server);
  server._on_CreateMonitoredItemsRequest = (message, channel) => {
    const count = message.request.itemsToCreate.length;
    if (count > (ways.refusesOver ?? Infinity)) {
      const responseHeader = { serviceResult: opcua.StatusCodes.BadTooManyOperations };
      return channel.send_response("MSG", new opcua.ServiceFault({ responseHeader }), message);
    }
    setTimeout(() => create(message, channel), (ways.msPerItem ?? 0) * count);
  };
  await server.start();
})();
