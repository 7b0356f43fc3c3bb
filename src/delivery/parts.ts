import type { AnyStateMachine } from 'xstate'
import { eventsOf } from '../intake/allowed-updates.ts'
import type { Activity } from '../mailbox/activity.ts'
import type { Routes } from '../routing/turn.ts'
import { Uploads } from './files/uploads.ts'
import { Limiter } from './flood/limiter.ts'
import type { DeliveryHost } from './host.ts'

interface Given extends Pick<DeliveryHost, 'clock' | 'cells' | 'telegram'> {
  readonly routes: Routes
  readonly flows: ReadonlyMap<string, AnyStateMachine>
  readonly concurrency: { readonly sends: number }
}

/** What the outboxes of one worker share. */
export function deliveryParts(
  { clock, cells, telegram, routes, flows, concurrency }: Given,
  activity: Activity,
): Pick<DeliveryHost, 'activity' | 'limiter' | 'uploads' | 'hearsUnreachable'> {
  return {
    activity,
    limiter: new Limiter(clock, cells, activity, concurrency.sends),
    uploads: new Uploads(clock, telegram.uploadBytes),
    hearsUnreachable: {
      handlers: routes.hasKind('unreachable'),
      flows: [...flows.values()].some((flow) => eventsOf(flow).includes('unreachable')),
    },
  }
}
