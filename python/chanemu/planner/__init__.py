"""Works out the streamer's plan ahead of the stream, carries out commands, and builds the reports."""
