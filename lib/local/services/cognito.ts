import type { RequestListener } from 'node:http';
import * as z from 'zod';
import { createJsonService, defineOperation, ServiceError } from './json-protocol.ts';

const createUserInput = z.strictObject({
  UserPoolId: z.string(),
  Username: z
    .string()
    .max(128)
    .regex(/^\S+@\S+$/, 'Username should be an email.'),
  UserAttributes: z.array(z.strictObject({ Name: z.enum(['email', 'email_verified']), Value: z.string() })).optional(),
  DesiredDeliveryMediums: z.tuple([z.literal('EMAIL')]),
  MessageAction: z.literal('RESEND').optional(),
});

/**
 * Accepts invitations and sends no e-mail. The development issuer asks for no password, so users are kept only in
 * memory.
 */
export function createCognitoService(userPool: string | undefined): RequestListener {
  const users = new Set<string>();
  return createJsonService('AWSCognitoIdentityProviderService', {
    AdminCreateUser: defineOperation(
      'InvalidParameterException',
      createUserInput,
      ({ UserPoolId, Username, MessageAction }) => {
        if (UserPoolId !== userPool) throw new ServiceError('ResourceNotFoundException', 'There is no such user pool.');
        if (MessageAction && !users.has(Username)) throw new ServiceError('UserNotFoundException', 'No such user.');
        if (!MessageAction && users.has(Username)) {
          throw new ServiceError('UsernameExistsException', 'The user exists.');
        }
        users.add(Username);
        return { User: { Username, Enabled: true, UserStatus: 'FORCE_CHANGE_PASSWORD' } };
      },
    ),
  });
}
