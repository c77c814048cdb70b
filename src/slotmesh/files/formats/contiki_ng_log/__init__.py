"""The schedule in a log of Contiki-NG: from Cooja, from a testbed, or from one serial line."""
