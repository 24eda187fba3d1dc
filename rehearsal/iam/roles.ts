import * as z from 'zod';
import type { Assembly } from '../template/assembly.ts';
import { ACCOUNT } from '../template/physical.ts';
import { type IamStatement, iamStatementSchema } from './policy.ts';

const document = z.object({ Statement: z.array(iamStatementSchema) });
const trust = z.object({ Effect: z.literal('Allow'), Principal: z.object({ Service: z.string() }) });
const role = z.object({
  AssumeRolePolicyDocument: z.object({ Statement: z.array(trust) }),
  Policies: z.array(z.object({ PolicyDocument: document })).default([]),
  ManagedPolicyArns: z.array(z.string()).default([]),
  PermissionsBoundary: z.never().optional(),
});
const policy = z.object({ PolicyDocument: document, Roles: z.array(z.string()).default([]) });
const resourcePolicy = z.object({
  PolicyDocument: z.object({ Statement: z.array(z.looseObject({ Effect: z.string(), Principal: z.unknown() })) }),
});
const everyone = z.union([z.literal('*'), z.strictObject({ AWS: z.literal('*') })]);

export interface IamRole {
  readonly arn: string;
  /** The services that may assume it. */
  readonly trusts: readonly string[];
  /** Its own, and what buckets and queues deny to everyone. */
  readonly statements: readonly IamStatement[];
}

function denialsIn(assembly: Assembly): IamStatement[] {
  return ['S3::BucketPolicy', 'SQS::QueuePolicy']
    .flatMap((type) => assembly.all(type, resourcePolicy))
    .flatMap(({ properties }) => properties.PolicyDocument.Statement)
    .filter(({ Effect }) => Effect === 'Deny')
    .map(({ Principal, ...rest }) => {
      if (!everyone.safeParse(Principal).success) throw new Error('The rehearsal knows only a Deny for everyone');
      return iamStatementSchema.parse(rest);
    });
}

export function readRoles(assembly: Assembly): IamRole[] {
  const policies = ['IAM::ManagedPolicy', 'IAM::Policy'].flatMap((type) => assembly.all(type, policy));
  const denials = denialsIn(assembly);
  return assembly.all('IAM::Role', role).map(({ attributes: { Ref, Arn }, properties }) => {
    const { AssumeRolePolicyDocument, Policies, ManagedPolicyArns } = properties;
    const foreign = ManagedPolicyArns.find((arn) => !policies.some(({ attributes }) => attributes.Ref === arn));
    if (foreign) throw new Error(`The rehearsal cannot read the policy ${foreign}, which is not in the assembly`);
    const attached = policies
      .filter((each) => ManagedPolicyArns.includes(each.attributes.Ref) || each.properties.Roles.includes(Ref))
      .map((each) => each.properties);
    return {
      arn: Arn,
      trusts: AssumeRolePolicyDocument.Statement.map(({ Principal }) => Principal.Service),
      statements: [...[...Policies, ...attached].flatMap(({ PolicyDocument }) => PolicyDocument.Statement), ...denials],
    };
  });
}

/** A role outside the assembly, to which one of its managed policies is attached. */
export function createRoleWithPolicy(assembly: Assembly, policyArn: string): IamRole {
  const held = assembly.all('IAM::ManagedPolicy', policy).find(({ attributes }) => attributes.Ref === policyArn);
  if (!held) throw new Error(`The assembly has no policy ${policyArn}`);
  const statements = [...held.properties.PolicyDocument.Statement, ...denialsIn(assembly)];
  return { arn: `arn:aws:iam::${ACCOUNT}:role/holder`, trusts: [], statements };
}
