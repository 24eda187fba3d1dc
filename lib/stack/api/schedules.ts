import { Duration } from 'aws-cdk-lib';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { Construct } from 'constructs';
import type { ScheduleSpec } from '../../build/manifest.ts';
import type { Functions } from './functions.ts';

export interface SchedulesProps {
  readonly schedules: readonly ScheduleSpec[];
  readonly functions: Functions;
}

/** An EventBridge rule for each scheduled job. */
export class Schedules extends Construct {
  constructor(scope: Construct, id: string, { schedules, functions }: SchedulesProps) {
    super(scope, id);
    for (const schedule of schedules) {
      new Rule(this, schedule.function, {
        schedule: Schedule.rate(Duration.minutes(schedule.everyMinutes)),
        targets: [new LambdaFunction(functions.getFunction(schedule.function))],
      });
    }
  }
}
