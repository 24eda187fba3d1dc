import { expect, test } from 'vitest';
import { INVOKE_MODEL } from '../../../lambdas/aws/bedrock.ts';
import { readContext } from '../../../lib/stack/context.ts';
import { allowedByRole } from '../../lib/stack/access.ts';
import { functionSpec, newApp, smallBuild, synthesize } from '../../lib/stack/synthesize.ts';

const OWN = 'arn:aws:bedrock:eu-west-1:111122223333';

function deployed(bedrockModel?: string) {
  // As in the real function, whose grant on files excepts its role from the rule against wildcards.
  const files = { kind: 'objects', actions: ['GetObject'], prefixes: ['tables/'] } as const;
  const functions = [functionSpec('Authorizer'), functionSpec('GetThings', [INVOKE_MODEL, files])];
  const { api, data } = synthesize({ build: smallBuild({ functions }), bedrockModel });
  const { Role, Environment } = api.one('Lambda::Function', 'Functions/GetThings').Properties;
  return {
    setting: Environment.Variables.SLUICEGATE_AI_MODEL,
    allowed: allowedByRole(api, Role, data).flatMap((line) => /^bedrock:InvokeModel (.*)/.exec(line)?.[1] ?? []),
    role: api.one('IAM::Role', Role).Properties,
  };
}

test('without the option, no function may call a model', () => {
  const { setting, role } = deployed();
  expect(setting).toBe('none');
  expect(JSON.stringify(role)).not.toContain('bedrock');
});

test('a model may be called in this region alone', () => {
  expect(deployed('example.model-v1:0')).toMatchObject({
    setting: 'example.model-v1:0',
    allowed: [`${OWN}:project/default`, 'arn:aws:bedrock:eu-west-1::foundation-model/example.model-v1:0'],
  });
});

test("an inference profile's model may be called in any region, through that profile alone", () => {
  const { allowed, role } = deployed('eu.example.model-v1:0');
  const [anywhere, profile] = [
    'arn:aws:bedrock:*::foundation-model/example.model-v1:0',
    `${OWN}:inference-profile/eu.example.model-v1:0`,
  ];
  expect(allowed).toEqual([anywhere, profile, `${OWN}:project/default`]);
  expect(role.Policies[0].PolicyDocument.Statement).toContainEqual(
    expect.objectContaining({
      Resource: anywhere,
      Condition: { StringEquals: { 'bedrock:InferenceProfileArn': profile } },
    }),
  );
});

test.each(['*', 'example.*', 'none', `${OWN}:inference-profile/eu.example.model`])(
  'bedrockModel=%s is refused',
  (bedrockModel) => {
    expect(() => readContext(newApp({ bedrockModel }))).toThrow('bedrockModel: must be the id of a model');
  },
);
