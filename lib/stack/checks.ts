import { type App, Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import type { IConstruct } from 'constructs';

/**
 * Checks every stack of an app against cdk-nag's AwsSolutions rules, and fails the synth on any finding. Sluicegate's
 * own stacks pass. The app's other stacks are checked too.
 *
 * CloudFormation's own rules are enforced separately, by the flag `@aws-cdk/core:validateAgainstDefaultRules` in
 * cdk.json.
 *
 * @example
 * ```ts
 * import { App } from 'aws-cdk-lib';
 * import { addChecks, Sluicegate } from 'sluicegate/cdk';
 *
 * const app = new App();
 * new Sluicegate(app, 'Shop', { project: 'api' });
 * addChecks(app);
 * ```
 */
export function addChecks(app: App): void {
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
}

/** Exempts `scope`, and every construct inside it, from one of cdk-nag's AwsSolutions rules. */
export function suppressNagRule(scope: IConstruct, rule: string, reason: string): void {
  Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}
