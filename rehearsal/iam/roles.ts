import * as z from 'zod';
import type { Assembly } from '../template/assembly.ts';
import { ACCOUNT } from '../template/physical.ts';
import { type IamStatement, iamStatementSchema } from './policy.ts';

const documentSchema = z.object({ Statement: z.array(iamStatementSchema) });
const trustSchema = z.object({ Effect: z.literal('Allow'), Principal: z.object({ Service: z.string() }) });
const roleSchema = z.object({
  AssumeRolePolicyDocument: z.object({ Statement: z.array(trustSchema) }),
  Policies: z.array(z.object({ PolicyDocument: documentSchema })).default([]),
  ManagedPolicyArns: z.array(z.string()).default([]),
  PermissionsBoundary: z.never().optional(),
});
const policySchema = z.object({ PolicyDocument: documentSchema, Roles: z.array(z.string()).default([]) });
const resourcePolicySchema = z.object({
  PolicyDocument: z.object({ Statement: z.array(z.looseObject({ Effect: z.string(), Principal: z.unknown() })) }),
});
const everyoneSchema = z.union([z.literal('*'), z.strictObject({ AWS: z.literal('*') })]);

export interface IamRole {
  readonly arn: string;
  /** The services that may assume the role. */
  readonly trusts: readonly string[];
  /** The role's own statements, and the Deny statements that bucket and queue policies apply to everyone. */
  readonly statements: readonly IamStatement[];
}

function readDenials(assembly: Assembly): IamStatement[] {
  return ['S3::BucketPolicy', 'SQS::QueuePolicy']
    .flatMap((type) => assembly.all(type, resourcePolicySchema))
    .flatMap(({ properties }) => properties.PolicyDocument.Statement)
    .filter(({ Effect }) => Effect === 'Deny')
    .map(({ Principal, ...rest }) => {
      if (!everyoneSchema.safeParse(Principal).success) throw new Error('The rehearsal knows only a Deny for everyone');
      return iamStatementSchema.parse(rest);
    });
}

export function readRoles(assembly: Assembly): IamRole[] {
  const policies = ['IAM::ManagedPolicy', 'IAM::Policy'].flatMap((type) => assembly.all(type, policySchema));
  const denials = readDenials(assembly);
  return assembly.all('IAM::Role', roleSchema).map(({ attributes: { Ref, Arn }, properties }) => {
    const { AssumeRolePolicyDocument, Policies, ManagedPolicyArns } = properties;
    const externalArn = ManagedPolicyArns.find((arn) => !policies.some(({ attributes }) => attributes.Ref === arn));
    if (externalArn)
      throw new Error(`The rehearsal cannot read the policy ${externalArn}, which is not in the assembly`);
    const attached = policies
      .filter((policy) => ManagedPolicyArns.includes(policy.attributes.Ref) || policy.properties.Roles.includes(Ref))
      .map((policy) => policy.properties);
    const ownStatements = [...Policies, ...attached].flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
    return {
      arn: Arn,
      trusts: AssumeRolePolicyDocument.Statement.map(({ Principal }) => Principal.Service),
      statements: [...ownStatements, ...denials],
    };
  });
}

/** Makes up a role outside the assembly that has one of the assembly's managed policies attached. */
export function createRoleWithPolicy(assembly: Assembly, policyArn: string): IamRole {
  const policy = assembly
    .all('IAM::ManagedPolicy', policySchema)
    .find(({ attributes }) => attributes.Ref === policyArn);
  if (!policy) throw new Error(`The assembly has no policy ${policyArn}`);
  const statements = [...policy.properties.PolicyDocument.Statement, ...readDenials(assembly)];
  return { arn: `arn:aws:iam::${ACCOUNT}:role/holder`, trusts: [], statements };
}
