import type { TLSSocket } from 'node:tls';
import type * as Tedious from 'tedious';

/** Where a server says that it has no TLS, the driver would send the password in the clear. */
export function requireTls(client: Tedious.Connection): void {
  let secure = false;
  client.on('secure', () => (secure = true));
  const logIn = client.sendLogin7Packet.bind(client);
  client.sendLogin7Packet = (): void => {
    if (!secure) throw new Error('the server offers no TLS, and "encrypt" is not false');
    // A redirection to another server starts anew.
    secure = false;
    logIn();
  };
}

/** The driver gives TLS an IP address as the server's name, which TLS forbids and newer versions of Node refuse. */
export function keepAddressOutOfTls(client: Tedious.Connection): void {
  const sendPreLogin = client.sendPreLogin.bind(client);
  // Each socket, as after a redirection, has a new `messageIo` by the time of this call.
  client.sendPreLogin = (): void => {
    const { messageIo } = client;
    const startTls = messageIo.startTls.bind(messageIo);
    messageIo.startTls = async (credentials, host, trusted): Promise<void> => {
      if (!process.getBuiltinModule('node:net').isIP(host)) return startTls(credentials, host, trusted);
      // With no name, Node would check the certificate against "localhost". So it is checked here, before the login.
      await startTls(credentials, '', true);
      if (!trusted) checkCertificate(messageIo.securePair!.cleartext, host);
    };
    sendPreLogin();
  };
}

function checkCertificate(socket: TLSSocket, address: string): void {
  // Node looks at the name only once the chain has passed.
  const problem = String(socket.authorizationError);
  if (!socket.authorized && problem !== 'ERR_TLS_CERT_ALTNAME_INVALID') {
    throw new Error(
      `the server's certificate is not trusted: ${problem.toLowerCase().replace('self_signed', 'self-signed').replaceAll('_', ' ')}`,
    );
  }
  const mismatch = process.getBuiltinModule('node:tls').checkServerIdentity(address, socket.getPeerCertificate());
  if (mismatch) throw mismatch;
}
