// Runs oidc-provider on a free loopback port, and prints its issuer URL.
// `POST /replace-keys` replaces all of its signing keys at once.
//
// The arguments are the URLs to which the client `web` may return, after a login or a logout.
// Its login page takes any name. The address is NAME@example.com, verified unless NAME is "unverified".
import { generateKeyPairSync } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import Provider, { type ClientMetadata, errors, type JWK } from "oidc-provider";

const algorithms = ["RS256", "ES256", "EdDSA"] as const;

const returnUrls = process.argv.slice(2);

const web: ClientMetadata = {
  client_id: "web",
  client_secret: "for-tests-only",
  redirect_uris: returnUrls,
  post_logout_redirect_uris: returnUrls,
};

// The package's own pages load a font from the internet.
function page(title: string, body: string): string {
  return `<!doctype html><title>${title}</title><h1>${title}</h1>${body}`;
}

/** Shows the login form, and takes its answer. A login grants all the scopes that were asked for. */
async function interact(provider: Provider, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { params, session } = await provider.interactionDetails(request, response);
  const form = new URLSearchParams(await text(request));
  const accountId = session?.accountId ?? form.get("login");
  if (form.has("cancel")) return provider.interactionFinished(request, response, { error: "access_denied" });
  if (accountId === null) {
    const fields = `<input name="login" aria-label="Name"> <button>Sign in</button> <button name="cancel">Cancel</button>`;
    response.writeHead(200, { "content-type": "text/html" }).end(page("Provider", `<form method="post">${fields}</form>`));
    return;
  }
  const grant = new provider.Grant({ accountId, clientId: String(params.client_id) });
  grant.addOIDCScope(String(params.scope));
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

function newKeys(): JWK[] {
  const pairs = [
    generateKeyPairSync("rsa", { modulusLength: 2048 }),
    generateKeyPairSync("ec", { namedCurve: "P-256" }),
    generateKeyPairSync("ed25519"),
  ];
  return pairs.map((pair) => pair.privateKey.export({ format: "jwk" }));
}

function newProvider(issuer: string): Provider {
  return new Provider(issuer, {
    jwks: { keys: newKeys() },
    cookies: { keys: ["for-tests-only"] },
    ttl: { AccessToken: 3600, ClientCredentials: 3600, Grant: 3600, IdToken: 3600, Interaction: 3600, Session: 3600 },
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    findAccount: (_context, sub) => ({
      accountId: sub,
      claims: () => ({ sub, name: sub, email: `${sub}@example.com`, email_verified: sub !== "unverified" }),
    }),
    renderError(context, error) {
      context.type = "text";
      context.body = JSON.stringify(error);
    },
    clients: [
      {
        client_id: "robot",
        client_secret: "for-tests-only",
        token_endpoint_auth_method: "client_secret_post",
        grant_types: ["client_credentials"],
        redirect_uris: [],
        response_types: [],
      },
      ...(returnUrls.length > 0 ? [web] : []),
    ],
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      rpInitiatedLogout: {
        logoutSource(context, form) {
          context.body = page("Provider", `${form}<button form="op.logoutForm" name="logout" value="yes">Sign out</button>`);
        },
      },
      resourceIndicators: {
        enabled: true,
        // A resource such as `urn:api:ES256` names the algorithm of its tokens.
        getResourceServerInfo(_context, resource) {
          const alg = algorithms.find((name) => resource.endsWith(name));
          if (alg === undefined) throw new errors.InvalidTarget();
          return { scope: "notes:read notes:write", accessTokenFormat: "jwt", jwt: { sign: { alg } } };
        },
      },
    },
  });
}

const server = createServer();
server.listen(0, "127.0.0.1", () => {
  const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  let provider = newProvider(issuer);
  server.on("request", (request, response) => {
    if (request.method === "POST" && request.url === "/replace-keys") {
      provider = newProvider(issuer);
      response.writeHead(204).end();
    } else if (request.url?.startsWith("/interaction/")) {
      interact(provider, request, response).catch((error: unknown) => response.writeHead(400).end(String(error)));
    } else {
      void provider.callback()(request, response);
    }
  });
  console.log(issuer);
});
