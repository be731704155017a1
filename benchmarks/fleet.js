// Serves the readings of fleet.py, each new every second. Arguments: a port, a folder, and a JSON file of the tags.
const opcua = require("node-opcua");
const [port, folder, file] = process.argv.slice(2);

(async () => {
  const server = new opcua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    securityModes: [opcua.MessageSecurityMode.None],
    securityPolicies: [opcua.SecurityPolicy.None],
    serverCertificateManager: new opcua.OPCUACertificateManager({ rootFolder: folder }),
    serverCapabilities: { maxMonitoredItems: 1e6, maxMonitoredItemsPerSubscription: 1e6 },
  });
  await server.initialize();
  const plant = server.engine.addressSpace.registerNamespace("urn:plant");
  const tags = Object.entries(require(file)).map(([name, usual]) => [
    plant.addVariable({ browseName: name, nodeId: `s=${name}`, dataType: "Double" }),
    usual,
  ]);
  const write = () => {
    const second = Math.round(Date.now() / 1000);
    const stamp = new Date(1000 * second);
    tags.forEach(([variable, usual], number) => {
      const value = usual * (1 + ((7 * second + number) % 17) / 1000);
      variable.setValueFromSource({ dataType: "Double", value }, opcua.StatusCodes.Good, stamp);
    });
    setTimeout(write, 1000 * (second + 1) - Date.now());
  };
  write();
  await server.start();
})();
