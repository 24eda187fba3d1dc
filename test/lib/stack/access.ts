import type { Template } from './template.ts';

export interface PolicyHolder {
  PolicyDocument: {
    Statement: {
      Effect: string;
      Action: string | string[];
      Resource: string | string[];
      Condition?: Record<string, Record<string, string[]>>;
    }[];
  };
}

interface RoleProperties {
  Policies?: PolicyHolder[];
  ManagedPolicyArns?: string[];
}

/** What some policies allow, sorted, a line each: `ACTION RESOURCE`, then the partition pattern if there is one. */
export function allowedBy(...policies: PolicyHolder[]): string[] {
  const lines = policies
    .flatMap((policy) => policy.PolicyDocument.Statement)
    .filter(({ Effect }) => Effect === 'Allow')
    .flatMap(({ Action, Resource, Condition }) => {
      const partitions = Condition?.['ForAllValues:StringLike']?.['dynamodb:LeadingKeys'] ?? [''];
      const targets = [Resource].flat().flatMap((resource) => partitions.map((key) => `${resource} ${key}`.trim()));
      return [Action].flat().flatMap((action) => targets.map((target) => `${action} ${target}`));
    });
  return [...new Set(lines)].sort();
}

export function allowedByPolicy(template: Template, reference: string): string[] {
  return allowedBy(template.one<PolicyHolder>('IAM::ManagedPolicy', reference).Properties);
}

/** Counts the role's managed policies too, which are its own stack's or those of `policies`. */
export function allowedByRole(template: Template, reference: string, policies: Template = template): string[] {
  const { Policies = [], ManagedPolicyArns = [] } = template.one<RoleProperties>('IAM::Role', reference).Properties;
  const holderOf = (arn: string) => (template.resources.some(({ path }) => `<${path}>` === arn) ? template : policies);
  const managed = ManagedPolicyArns.map((arn) => holderOf(arn).one<PolicyHolder>('IAM::ManagedPolicy', arn).Properties);
  return allowedBy(...Policies, ...managed);
}

export const actionOf = (line: string): string => line.slice(0, line.indexOf(' '));
export const targetOf = (line: string): string => line.slice(line.indexOf(' ') + 1);
