// A node-opcua server that offers only secure endpoints. Arguments: a port and a folder for its certificates.
const opcua = require("node-opcua");
const [port, folder] = process.argv.slice(2);

(async () => {
  const trusting = (name, all) =>
    new opcua.OPCUACertificateManager({ rootFolder: `${folder}/${name}`, automaticallyAcceptUnknownCertificate: all });
  const server = new opcua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    allowAnonymous: false,
    securityModes: [opcua.MessageSecurityMode.Sign, opcua.MessageSecurityMode.SignAndEncrypt],
    securityPolicies: [opcua.SecurityPolicy.Basic256Sha256],
    serverCertificateManager: trusting("server", false),
    userCertificateManager: trusting("users", true),
    userManager: { isValidUser: (name, password) => name === "monitor" && password === "sésame" },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const plant = space.registerNamespace("urn:plant");
  for (const [name, value] of [["o2", 3], ["flue", 180]]) {
    const nodeId = `s=${name}`;
    const variable = plant.addVariable({ organizedBy: space.rootFolder.objects, browseName: name, nodeId, dataType: "Double" });
    variable.setValueFromSource({ dataType: "Double", value });
  }
  await server.start();
})();
