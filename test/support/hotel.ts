// The source of a test project's module. It has custom endpoints for guests, some of whom withhold their e-mail
// address, and a resource with fields of many types.
import { enabled } from './client.ts';

export const HOTEL = `
import { ApiError, defineEndpoint, defineResource, defineSchema, filtersOf, listOf, matchFilters, oneOf, patchOf, requireMatch } from 'sluicegate';
import * as z from 'sluicegate/zod';

const Guest = defineSchema({
  name: 'Guest',
  fields: z.object({
    id: z.string(),
    email: z.string(),
    share: z.boolean(),
    born: z.date(),
    card: z.bigint(),
    wishes: z.record(z.string(), z.unknown()).optional(),
  }),
  consent: { share: ['email'] },
});

// Guests 1 to 7 have one address, which 2, 5 and 6 share. Guests 8 and 9 have another, and withhold it.
const guests = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => ({
  id: String(n),
  email: n <= 7 ? 'family@example.com' : 'private@example.com',
  share: [2, 5, 6].includes(n),
  born: new Date(Date.UTC(1990, 0, n)),
  card: 750727362669608961n + BigInt(n),
}));
const search = (wanted) => guests.filter((guest) => Object.keys(wanted).every((name) => guest[name] === wanted[name]));
const asText = z.object({ email: z.string(), born: z.string() }).partial();

let profile = { ...guests[1], wishes: { pillow: 'soft' }, version: 1 };
const etag = ({ version }) => '"' + version + '"';

const Echo = defineSchema({ name: 'Echo', fields: z.object({ query: z.unknown() }) });
const asTypes = z.object({
  n: z.number(), flag: z.coerce.boolean(), at: z.date(), big: z.bigint(), list: z.array(z.int()), text: z.string(),
});

const many = { summary: 'Guests', output: listOf(Guest) };
const one = { summary: 'A guest', output: oneOf(Guest) };

export const endpoints = [
  defineEndpoint({ ...many, route: 'GET /v1/guests/whole', query: asText, handler: ({ query }) => search(query) }),
  defineEndpoint({ ...many, route: 'GET /v1/guests/paged', query: asText, handler({ query, page }) {
    const rest = search(query).filter(({ id }) => id > (page.after ?? ''));
    return { items: rest.slice(0, page.limit), next: rest.length > page.limit ? rest[page.limit - 1].id : undefined };
  } }),
  defineEndpoint({ ...many, route: 'GET /v1/guests/endless', query: asText, handler: () => ({ items: [], next: 'on' }) }),
  defineEndpoint({ ...many, route: 'GET /v1/guests/typed', query: filtersOf(Guest),
    handler: ({ query }) => guests.filter(matchFilters(Guest, query)) }),
  defineEndpoint({ ...many, route: 'POST /v1/guests/search', scope: 'read', body: z.object({ where: asText }),
    handler: ({ body }) => search(body.where) }),
  defineEndpoint({ ...one, route: 'GET /v1/emails/{email}', handler({ params }) {
    const [guest] = search(params);
    if (!guest) throw new ApiError('NOT_FOUND', 'Nobody has that address.');
    return guest;
  } }),
  defineEndpoint({ ...one, route: 'GET /v1/profile', etag, handler: () => profile }),
  defineEndpoint({ ...one, route: 'PATCH /v1/profile', etag, body: patchOf(Guest), handler({ body, ifMatch }) {
    requireMatch(ifMatch, etag(profile));
    profile = { ...body.applyTo(profile), version: profile.version + 1 };
    return profile;
  } }),
  defineEndpoint({ route: 'GET /v1/echo', summary: 'The query', output: oneOf(Echo), query: asTypes.partial(),
    handler: ({ query }) => ({ query }) }),
];

const Address = defineSchema({ name: 'Address', fields: z.object({ city: z.string(), door_code: z.string().optional() }) });

export const stays = defineResource({
  name: 'Stay',
  path: '/v1/stays',
  fields: z.object({
    nights: z.int(),
    price: z.number(),
    paid: z.boolean(),
    day: z.iso.date(),
    from: z.iso.datetime({ offset: true }),
    rooms: z.array(z.number()),
    token: z.uuid(),
    card: z.bigint(),
    code: z.union([z.string(), z.number()]),
    room: z.object({ floor: z.int(), bed: z.string() }),
    notes: z.json().describe('Anything').readonly(),
    deposit: z.coerce.number(),
  }).partial(),
  associations: { address: oneOf(Address) },
  operations: ['list', 'get', 'create', 'update'],
});
`;

export const HOTEL_POLICY = {
  api_enabled: true,
  scopes: ['read', 'write'],
  endpoints: enabled(
    ...['guests/whole', 'guests/paged', 'guests/endless', 'guests/typed', 'emails/{email}'].map(
      (path) => `GET /v1/${path}`,
    ),
    ...['profile', 'echo', 'stays', 'stays/{id}'].map((path) => `GET /v1/${path}`),
    ...['guests/search', 'stays', 'mcp'].map((path) => `POST /v1/${path}`),
    ...['profile', 'stays/{id}'].map((path) => `PATCH /v1/${path}`),
  ),
  schemas: {
    Guest: { fields: ['id', 'email', 'share', 'born', 'card', 'wishes'] },
    Echo: { fields: ['query'] },
    Stay: {
      fields: 'id nights price paid day from rooms token card code room notes deposit created_at'.split(' '),
      associations: enabled('address'),
    },
    Address: { fields: ['city'], writable: ['city', 'door_code'] },
  },
};
