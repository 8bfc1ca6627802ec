from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0005_whole_day")]

    operations = [migrations.AddField("prediction", "labelled", models.BinaryField(default=b""))]
