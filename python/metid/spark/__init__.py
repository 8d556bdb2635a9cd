"""Index and query a collection in shards, one ordinary index file each, with Spark.

metid.spark.build(spark, "/shared/articles.shards", "/shared/articles")
shards = metid.spark.Shards(spark, "/shared/articles.shards")
shards.query("//article-title").show()
"""

try:
    import pyspark  # noqa: F401
except ModuleNotFoundError as error:
    error.msg += "; metid.spark needs metid's extra `spark`, or: pip install pyspark"
    raise

from metid.spark._build import BuildReport, build
from metid.spark._shards import Shards

__all__ = ["BuildReport", "Shards", "build"]
